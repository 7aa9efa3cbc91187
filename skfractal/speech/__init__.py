"""Short-time fractal dimension of speech, segmentation, and label files."""

from skfractal.speech._audacity import read_audacity_labels, write_audacity_labels
from skfractal.speech._collection import read_audio
from skfractal.speech._dimension import short_time_dimension
from skfractal.speech._frame_features import FrameFeatures
from skfractal.speech._praat import read_textgrid, write_textgrid
from skfractal.speech._scores import BoundaryScores, balanced_frame_accuracy, boundary_scores
from skfractal.speech._segmenter import SpeechSegmenter
from skfractal.speech._segments import label_frames
from skfractal.speech._timit import TIMIT_CLASSES, read_phn

__all__ = [
    "TIMIT_CLASSES",
    "BoundaryScores",
    "FrameFeatures",
    "SpeechSegmenter",
    "balanced_frame_accuracy",
    "boundary_scores",
    "label_frames",
    "read_audacity_labels",
    "read_audio",
    "read_phn",
    "read_textgrid",
    "short_time_dimension",
    "write_audacity_labels",
    "write_textgrid",
]

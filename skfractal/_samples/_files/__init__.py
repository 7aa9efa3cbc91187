"""Read signals, images and volumes from files."""

from skfractal._samples._files._formats import read_audio, read_sample

__all__ = ["read_audio", "read_sample"]

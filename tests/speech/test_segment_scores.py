import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching
from sklearn.metrics import balanced_accuracy_score

from skfractal.speech import balanced_frame_accuracy, boundary_scores, label_frames


def random_segments(rng, n):
    edges = [0, *np.sort(rng.uniform(0, 2, n - 1)), 2]
    return [(edges[i], edges[i + 1], "abc"[i % 3]) for i in range(n)]


def test_balanced_accuracy_equals_scikit_learns_on_labelled_frames():
    rng = np.random.default_rng(0)
    truths = [random_segments(rng, 12)[::2] for _ in range(3)]
    guesses = [random_segments(rng, 9) for _ in range(3)]
    pairs = [
        (true, guessed)
        for truth, guess in zip(truths, guesses, strict=True)
        for centre in (200 + 160 * np.arange(198)) / 16000
        for start, end, true in truth
        for first, last, guessed in guess
        if start <= centre < end and first <= centre < last
    ]
    expected = balanced_accuracy_score(*zip(*pairs, strict=True))
    assert balanced_frame_accuracy(truths, guesses) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_boundaries_are_matched_one_to_one_as_well_as_possible(seed):
    rng = np.random.default_rng(seed)
    truth, guess = random_segments(rng, 41), random_segments(rng, 51)
    near = [[abs(a[0] - b[0]) <= 0.03 for a in truth[1:]] for b in guess[1:]]
    matched = (maximum_bipartite_matching(csr_matrix(near)) >= 0).sum()
    scores = boundary_scores([truth], [guess], tolerance_ms=30)
    assert scores == pytest.approx((matched / 50, matched / 40, 2 * matched / 90))


def test_the_tolerance_is_inclusive_and_gaps_are_not_scored():
    truth = [(0, 0.3, "a"), (0.3, 0.5, "b"), (0.5, 0.6, "b"), (0.8, 1, "a")]
    guess = [(0, 0.32, "a"), (0.32, 0.7, "b"), (0.7, 1, "a")]
    assert boundary_scores([truth], [guess]) == (1, 1, 1)
    assert boundary_scores([truth], [guess], tolerance_ms=19) == (0, 0, 0)
    assert boundary_scores([truth], [[(0, 1, "a")]]) == (0, 0, 0)


def test_nothing_to_score_is_an_error():
    whole = [[(0, 1, "a")]]
    with pytest.raises(ValueError, match="no boundary"):
        boundary_scores(whole, whole)
    with pytest.raises(ValueError, match="nothing to score"):
        balanced_frame_accuracy([[]], whole)


def test_a_segment_holds_its_start_but_not_its_end():
    labels = label_frames([(0.3, 0.4, 2), (0.1, 0.1 + 0.2, 1)], [0, 0.1, 0.3, 0.4], unlabelled=-1)
    assert labels.dtype == int
    assert labels.tolist() == [-1, 1, 2, -1]

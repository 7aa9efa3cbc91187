import numpy as np
import pytest
from numpy.testing import assert_allclose

from skfractal.models import RecursiveCascade

TABLE_I = {
    1: ([0.08817, -0.61461, 0.69672, -0.19771], [1.9468, -3.6071, 2.06837, -0.37773]),
    5: ([-0.021202, -0.078959, 0.078921, -0.006193], [0.32196, -0.34058, 0.050994, -0.0020715]),
}


@pytest.mark.parametrize("squared_spacing", TABLE_I)
def test_filters_are_those_of_table_one(squared_spacing):
    actual = RecursiveCascade(3.0).filter_coefficients(squared_spacing**0.5)
    assert_allclose(actual, TABLE_I[squared_spacing], atol=5e-5)


def test_table_two_grows_smoother_evenly_with_the_exponent():
    laws = [RecursiveCascade(b).structure_function([[0, 2], [0, 4]]) for b in np.linspace(3, 4, 11)]
    steps = np.diff([np.log2(coarse / fine) / 2 for fine, coarse in laws])
    assert steps.min() > 0
    assert np.abs(np.diff(steps, 2)).max() < 0.002  # the misprinted c_3 would break this


@pytest.mark.parametrize("exponent", [2.9, 4.1, [[3, 4]]])
def test_a_filter_needs_one_tabulated_exponent(exponent):
    with pytest.raises(ValueError, match="spectral_exponent"):
        RecursiveCascade(exponent).filter_coefficients()

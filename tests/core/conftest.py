import functools

import pytest

from skfractal import FractalTextureSampler, FractionalBrownian


@pytest.fixture(scope="session")
def exact_fbm():
    """Return a function that draws exact fBm once for all tests."""

    @functools.cache
    def draw(hurst, shape=(256, 256), n_samples=16):
        sampler = FractalTextureSampler(FractionalBrownian(hurst), shape=shape, random_state=0)
        samples = sampler.sample(n_samples)
        samples.flags.writeable = False
        return samples

    return draw

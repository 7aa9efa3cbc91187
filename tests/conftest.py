import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """Return a function from a name under SKFRACTAL_DATA to its path, which skips if absent."""

    def locate(name):
        path = Path(os.environ.get("SKFRACTAL_DATA", "../shared/data")) / name
        if not path.exists():
            pytest.skip(f"the real data set '{name}' is not under SKFRACTAL_DATA")
        return path

    return locate

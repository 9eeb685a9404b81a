import os
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real light curves, which are not distributed with the package."""
    folder = os.environ.get("MRPERIOD_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("MRPERIOD_DATA does not name a folder of real light curves")
    return Path(folder)


def pytest_make_parametrize_id(val, argname):
    """Keep file contents out of test names: an archive holds the time at which it was made."""
    return argname if isinstance(val, bytes) else None

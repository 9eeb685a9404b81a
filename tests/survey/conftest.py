import pytest

from astropy_mrperiod.survey.cluster import connect


@pytest.fixture(scope="package")
def client():
    """A real scheduler and two worker processes, which their nannies restart when killed."""
    pytest.importorskip("distributed")
    with connect(None, 2, False) as client:
        yield client

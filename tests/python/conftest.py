import pytest
from programs import DATA, read

import sticky


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "ignore::sticky.StickyWarning")


@pytest.fixture(scope="session")
def server():
    with sticky.Server() as private:
        yield private


@pytest.fixture
def diabetes():
    return read(DATA / "diabetes.csv")


@pytest.fixture
def quick(server):
    """A short fit on the shared server."""
    return lambda *data, **options: sticky.fit(*data, server=server, **{"clock": 50, **options})

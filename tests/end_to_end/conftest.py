import pytest
from harness import Server


@pytest.fixture
def server():
    with Server("--threads", 2) as running:
        yield running

import pytest
from harness import Server


@pytest.fixture
def server():
    with Server("--threads", 2) as running:
        yield running


@pytest.fixture
def durable(tmp_path):
    with Server(
        "--threads", 2, "--data-dir", tmp_path / "data", "--checkpoint-seconds", 0
    ) as running:
        yield running

import re

import pytest
from programs import ROOT, cli, stickyd


@pytest.mark.parametrize("page", ["python.md", "api.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    cli("fit", "tests/data/diabetes.csv", "--response", "y", "--out", "fit")
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert examples
    with stickyd() as address:
        exec("\n".join(examples).replace("127.0.0.1:50051", address), {})

import re

import pytest
from programs import ROOT, cli, stickyd


@pytest.mark.parametrize("page", ["python.md", "api.md", "../README.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    text = (ROOT / "docs" / page).read_text()
    for line in re.findall(r"^    sticky (fit .*)", text, re.MULTILINE):
        cli(*line.split())
    examples = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert examples
    with stickyd() as address:
        exec("\n".join(examples).replace("127.0.0.1:50051", address), {})

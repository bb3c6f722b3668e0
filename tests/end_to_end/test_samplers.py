"""The other samplers through the command line, and the installed header."""

import json
import math
import subprocess
import xml.etree.ElementTree as ElementTree

import numpy
import pytest
from harness import BUILD, DIABETES, ROOT, rows, sticky

SAMPLERS = ["zigzag", "bouncy", "boomerang", "factorised-boomerang", "gibbs", "rj-zigzag"]
# Of the default model on diabetes.csv, from all 2^10 sub-models.
EXACT = [
    0.069588,
    0.977051,
    1.0,
    0.999871,
    0.708134,
    0.545792,
    0.493385,
    0.291523,
    0.999973,
    0.119232,
]


@pytest.mark.parametrize("flags", [[], ["--jumps", "off"]])
@pytest.mark.parametrize("sampler", SAMPLERS)
def test_each_sampler_fits_real_data(sampler, flags):
    result = json.loads(
        sticky(
            "fit", *DIABETES, "--sampler", sampler, *flags, "--mcse", 0.02, "--format", "json"
        ).stdout
    )
    assert (result["work"]["jumps"] > 0) == (not flags and sampler != "gibbs")
    assert result["converged"] and result["spec"]["sampler"] == sampler.upper().replace("-", "_")
    for row, exact in zip(result["coordinates"][1:], EXACT, strict=True):
        assert abs(row["inclusion"] - exact) <= 4.5 * row["mcse"] + 1e-5


def test_a_client_rebuilds_a_curved_path(server):
    job_id = server.sticky(
        "fit",
        *DIABETES,
        "--sampler",
        "boomerang",
        "--chains",
        1,
        "--clock",
        200,
        "--refresh-rate",
        1,
        "--detach",
    ).stdout.strip()
    path = rows(server.sticky("skeleton", job_id).stdout)
    assert {"refreshment", "reflection", "freeze"} <= {event["kind"] for event in path}
    for draw in rows(server.sticky("draws", job_id).stdout)[::100]:
        last = {e["name"]: e for e in path if float(e["time"]) < float(draw["time"]) - 1e-9}
        for name, event in last.items():
            t = float(draw["time"]) - float(event["time"])
            x, v, centre = (float(event[key]) for key in ["position", "velocity", "centre"])
            expected = centre + (x - centre) * math.cos(t) + v * math.sin(t)
            assert float(draw[name]) == pytest.approx(expected, abs=1e-7)


def test_what_a_sampler_lacks_is_named(server):
    assert (
        "use one of zigzag, gibbs, rj-zigzag"
        in sticky("example", "precision", "--size", 3, "--sampler", "bouncy", status=2).stderr
    )
    assert "only bouncy" in sticky("fit", *DIABETES, "--refresh-rate", 1, status=2).stderr
    job_id = server.sticky("fit", *DIABETES, "--sampler", "gibbs", "--detach").stdout.strip()
    assert "no skeleton" in server.sticky("skeleton", job_id, status=1).stderr


@pytest.mark.parametrize("sampler", SAMPLERS[:3])
def test_the_mixture_example_draws_a_phase_portrait(tmp_path, sampler):
    output = sticky("example", "mixture", "--sampler", sampler, "--out", tmp_path).stdout
    assert "exactly, each is 0.649" in output
    paths = ElementTree.parse(tmp_path / "mixture.svg").iterfind(".//{*}path")
    assert max(path.get("d").count("M") for path in paths) > 8000


def test_the_manuals_example_builds_against_an_installed_sticky(tmp_path):
    for words in [
        ["--install", BUILD, "--prefix", tmp_path / "usr"],
        [
            "-G",
            "Ninja",
            "-S",
            ROOT / "docs/custom",
            "-B",
            tmp_path,
            f"-DCMAKE_PREFIX_PATH={tmp_path / 'usr'}",
        ],
        ["--build", tmp_path],
    ]:
        subprocess.run(["cmake", *words], check=True)
    lines = subprocess.check_output(tmp_path / "robust_means", text=True).splitlines()
    groups = [[0.3, -0.4, 0.1, 12.0], [1.2, 0.7, 1.9, -0.2], [3.1, 2.4, 3.8, -9.0]]
    x = numpy.linspace(-20, 20, 4001)
    for line, group in zip(lines, groups, strict=True):
        ratio = numpy.prod([(1 + y * y) / (1 + (x - y) ** 2) for y in group], axis=0)
        odds = (ratio * numpy.exp(-x * x / 8)).sum() * 0.01 / math.sqrt(8 * math.pi)
        _, inclusion, _, mcse = line.split()
        assert abs(float(inclusion) - odds / (1 + odds)) <= 4.5 * float(mcse) < 0.02

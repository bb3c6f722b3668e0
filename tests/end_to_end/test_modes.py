"""Variables that matter only together, which no single move leads toward."""

import json

import pytest
from harness import DATA, sticky

CASES = {
    "odd-baseline": ([], [f"site=s{level:02}" for level in range(1, 12)]),
    "six-together": (["--slab", "g"], ["z34", "z42", "z70", "z101", "z127", "z147"]),
    "five-together": (
        ["--family", "logistic", "--slab", "normal:5"],
        ["z24", "z33", "z57", "z67", "z78"],
    ),
}


def fit(name, *flags):
    words = [DATA / f"{name}.csv.gz", "--response", "y", *CASES[name][0], *flags]
    return json.loads(sticky("fit", *words, "--format", "json").stdout)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("name", CASES)
def test_the_whole_set_is_in_whatever_the_seed(name, seed):
    result = fit(name, "--seed", seed)
    inclusion = {c["name"]: c["inclusion"] for c in result["coordinates"]}
    assert result["converged"] and result["warnings"] == []
    assert min(inclusion[member] for member in CASES[name][1]) > 0.999


@pytest.mark.parametrize("flags", [["--jumps", "off"], ["--sampler", "gibbs"], ["--chains", "1"]])
def test_so_it_is_with_other_samplers(flags):
    result = fit("odd-baseline", *flags, "--clock", 2000)
    inclusion = {c["name"]: c["inclusion"] for c in result["coordinates"]}
    assert min(inclusion[member] for member in CASES["odd-baseline"][1]) > 0.999

"""A locus with two signals, and how the tests of fine-mapping run it."""

import json

import numpy
import pandas
from genetics import genotypes, scores, variants
from harness import sticky

X = genotypes(2001, 60, 1)
Z, LD = scores(X, {12: 9, 41: -7}, 2)
V = variants(60)


def write(folder, z=Z, ld=LD, digits="%.8g"):
    summary = pandas.DataFrame({"id": variants(len(z)).id, "z": z})
    summary.to_csv(folder / "locus.z", sep=" ", index=False, na_rep="NA")
    numpy.savetxt(folder / "locus.ld", ld, digits)
    return [folder / "locus.z", "--ld", folder / "locus.ld"]


def finemap(*words):
    result = json.loads(sticky("finemap", *words, "--format", "json").stdout)
    assert result["converged"], result["warnings"]
    result["pip"] = pandas.DataFrame(result["coordinates"]).set_index("name").inclusion
    result["named"] = {}
    for warning in result["warnings"]:
        result["named"].setdefault(warning["code"], []).extend(warning["names"])
    return result


def assert_finds(result, *causal):
    sets = [set(each["variants"]) for each in result["credible_sets"]]
    assert len(sets) == len(causal) and all(any(name in each for each in sets) for name in causal)
    assert set(result["pip"][result["pip"] > 0.9].index) <= set(causal)

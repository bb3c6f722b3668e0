"""The models and settings that an archive of a stored format holds: every kernel, alone and with
each kernel of jumps that it can have."""

import numpy
from harness import models, small_jobs

# Room for the path to go on after the checkpoint, and a cap that is reached before it.
OPEN = {"skeleton_bytes": 1 << 17}
FULL = {"skeleton_bytes": 1280}
PURE = {"jumps": "OFF"}
GIBBS = {"sampler": "GIBBS"}


def tall_columns(copies=400):
    """So many rows that a step is slow. They repeat, and so take little room in an archive."""
    cells = [(a, b, y) for a in (-1, 0, 1) for b in (0, 1) for y in (0, 1)]
    signal = [(1, 0, 1), (-1, 0, 0)] * round(2.25 * copies**0.5)
    a, b, y = numpy.array(cells * copies + signal, dtype=float).T
    return {"a": a, "b": b, "y": y}


def _table(**columns):
    return {"columns": [{"name": name, "numbers": list(cells)} for name, cells in columns.items()]}


def _varied(spec, **fields):
    varied = models.ModelSpec(regression=fields)
    varied.MergeFrom(spec)
    return varied


def _models():
    small = {name: spec for name, (spec, _) in small_jobs().items()}
    names = "linear g-prior logistic student poisson image network precision".split()
    specs = {name: small[name] for name in names} | {"mixture": small["boomerang"]}
    specs["known-noise"] = _varied(small["linear"], noise_sd=1, no_intercept=True, ignore=["c"])
    specs["small-g-prior"] = _varied(small["linear"], slab={"zellner": {}}, ignore=["c"])
    specs["fixed-odds"] = _varied(
        small["linear"], inclusion_prior={"probability": 0.3}, always=["a"]
    )
    row = numpy.arange(40)
    counts = {"a": row % 5, "rare": row % 13 == 0, "rarer": row == 7}
    counts = {name: 1.0 * cells for name, cells in counts.items()}
    counts["y"] = (1 - counts["rare"]) * (row % 3 + (row % 5 > 2))
    regressions = {
        "rare-columns": {"table": _table(**counts), "family": "POISSON"},
        "binomial": {
            "table": _table(**counts, n=4.0 + row % 2),
            "family": "LOGISTIC",
            "trials": "n",
        },
        "tall-logistic": {"table": _table(**tall_columns(4000)), "family": "LOGISTIC"},
        "tall-poisson": {
            "table": _table(**tall_columns(), rare=1.0 * (numpy.arange(4890) < 5)),
            "family": "POISSON",
        },
    }
    for name, fields in regressions.items():
        specs[name] = models.ModelSpec(regression={"response": "y", **fields})
    two_blocks = [2, 1, 0, 0, 1, 2, 0, 0, 0, 0, 1, -0.4, 0, 0, -0.4, 1]
    specs["blocks"] = models.ModelSpec(
        gaussian={
            "precision": {"rows": 4, "columns": 4, "values": two_blocks},
            "linear": [2, 0, 1, 0.5],
            "kappa": [0.4],
        }
    )
    specs["grid"] = models.ModelSpec(
        gaussian={
            "precision": {"rows": 2, "columns": 2, "values": [2, 1, 1, 2]},
            "linear": [1, 0],
            "kappa": [2],
            "atoms": {"spacing": 1},
        }
    )
    return specs


def cases():
    """For each name: a model, the job's fields, and the moments at which a job is interrupted.

    The moments are those of write_stored_format.py.
    """
    exact, subsampled = {"subsampling": "OFF"}, {"subsampling": "ON"}
    bouncy, rj = {"sampler": "BOUNCY"}, {"sampler": "RJ_ZIGZAG"}
    boomerang, factorised = {"sampler": "BOOMERANG"}, {"sampler": "FACTORISED_BOOMERANG"}
    published = {"speeds": "UNIT", "sticking": "EXPONENTIAL", "estimator": "TIME", **PURE}
    early = "sampling warm-up unsaved"
    table = {
        # A flow with collapsed jumps.
        "linear": ("linear", {**OPEN, "chains": 2}, early + " unstarted extended"),
        "g-prior": ("g-prior", OPEN, early),
        "small-g-prior": ("small-g-prior", {}, "mid-step"),
        "known-noise": ("known-noise", {**FULL, "chains": 2}, "sampling"),
        "fixed-odds": ("fixed-odds", {"estimator": "TIME"}, "sampling"),
        "network": ("network", OPEN, "sampling warm-up"),
        "blocks": ("blocks", FULL, "sampling"),
        "rj": ("linear", rj, "sampling"),
        "bouncy": ("g-prior", {**bouncy, **FULL}, "sampling warm-up"),
        "boomerang": ("linear", {**boomerang, **OPEN}, "sampling warm-up"),
        "factorised": ("known-noise", factorised, "sampling"),
        # A flow with jumps that pass a Metropolis test.
        "logistic": ("logistic", {**exact, **OPEN}, early + " extended"),
        "subsampled": ("logistic", {**subsampled, **FULL, "chains": 3}, "sampling warm-up"),
        "rare-columns": ("rare-columns", OPEN, "sampling warm-up"),
        "poisson": ("poisson", {}, "sampling"),
        "binomial": ("binomial", {}, "sampling"),
        "student": ("student", FULL, "sampling warm-up"),
        "rj-logistic": ("logistic", {**rj, **exact}, "sampling"),
        "bouncy-logistic": ("logistic", bouncy, "sampling"),
        "boomerang-student": ("student", boomerang, "sampling"),
        "factorised-poisson": ("poisson", factorised, "sampling"),
        "tall-logistic": ("tall-logistic", {**exact, **OPEN}, "mid-step"),
        "tall-subsampled": ("tall-logistic", {**subsampled, "chains": 2}, "mid-step"),
        "tall-poisson": ("tall-poisson", {}, "mid-step"),
        # A flow alone.
        "pure-linear": ("linear", {**PURE, **OPEN}, early),
        "pure-g-prior": ("g-prior", PURE, "sampling"),
        "pure-published": ("known-noise", {**published, **FULL}, "sampling mid-step"),
        "pure-network": ("network", PURE, "sampling"),
        "precision": ("precision", FULL, "sampling warm-up"),
        "image": ("image", OPEN, "sampling warm-up"),
        "pure-logistic": ("logistic", {**exact, **PURE}, "sampling"),
        "pure-subsampled": ("logistic", {**subsampled, **PURE}, "sampling warm-up"),
        "pure-student": ("student", PURE, "sampling"),
        "pure-rj": ("known-noise", {**rj, **PURE}, "sampling"),
        "pure-bouncy": ("known-noise", {**bouncy, **PURE, **FULL}, "sampling"),
        "pure-boomerang": ("mixture", {**boomerang, **FULL}, "sampling warm-up"),
        "pure-factorised": ("mixture", factorised, "sampling"),
        "grid": ("grid", FULL, "sampling"),
        "grid-bouncy": ("grid", bouncy, "sampling"),
        # Gibbs.
        "gibbs": ("linear", GIBBS, "sampling warm-up"),
        "gibbs-g-prior": ("g-prior", GIBBS, "sampling"),
        "gibbs-network": ("network", GIBBS, "sampling"),
        "polya-gamma": ("logistic", GIBBS, "sampling"),
        "metropolis-gibbs": ("rare-columns", GIBBS, "sampling warm-up"),
        "tall-gibbs": ("tall-poisson", GIBBS, "mid-step"),
        "site-gibbs": ("image", GIBBS, "sampling"),
    }
    specs = _models()
    return {
        name: (specs[model], {"chains": 1, "skeleton_bytes": 0, **fields}, moments.split())
        for name, (model, fields, moments) in table.items()
    }

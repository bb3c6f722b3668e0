"""The models and settings that the newest archive of a stored format holds: every kernel and kind
of model that the archives before it lack."""

import numpy
from harness import models, small_jobs

# Room for the path to go on after the checkpoint, and a cap that is reached before it.
OPEN = {"skeleton_bytes": 1 << 17}
FULL = {"skeleton_bytes": 1280}
PURE = {"jumps": "OFF"}
GIBBS = {"sampler": "GIBBS"}
HAMILTONIAN = {"sampler": "HAMILTONIAN"}


def tall_columns(copies=400):
    """So many rows that a step is slow. They repeat, and so take little room in an archive."""
    cells = [(a, b, y) for a in (-1, 0, 1) for b in (0, 1) for y in (0, 1)]
    signal = [(1, 0, 1), (-1, 0, 0)] * round(2.25 * copies**0.5)
    a, b, y = numpy.array(cells * copies + signal, dtype=float).T
    return {"a": a, "b": b, "y": y}


def _column(name, cells):
    if isinstance(cells, bytes):
        return {"name": name, "calls": cells, "alleles": "A/G"}
    return {"name": name, "labels" if isinstance(cells[0], str) else "numbers": list(cells)}


def _table(**columns):
    return {"columns": [_column(name, cells) for name, cells in columns.items()]}


def _regression(columns, **fields):
    response = {} if "formula" in fields else {"response": "y"}
    return models.ModelSpec(regression={"table": _table(**columns), **response, **fields})


def _varied(spec, **fields):
    varied = models.ModelSpec(**{spec.WhichOneof("kind"): fields})
    varied.MergeFrom(spec)
    return varied


def _calls(counts):
    """As a variant of a .bed file. A count of -1 is a missing call."""
    codes = numpy.array([3, 2, 0, 1])[counts].reshape(-1, 4)
    return (codes @ [1, 4, 16, 64]).astype("u1").tobytes()


def _regressions():
    random = numpy.random.default_rng(3)
    a, b, c, noise = random.normal(size=(4, 40)).round(2)
    row = numpy.arange(40)
    y = (0.6 * a + 0.3 * b + noise).round(2)
    f = list("uvwu" * 10)
    plain = {"a": a, "b": b, "y": y}
    mixed = {**plain, "c": c, "f": f}
    counts = {"a": row % 5, "rare": row % 13 == 0, "rarer": row == 7}
    counts = {name: 1.0 * cells for name, cells in counts.items()}
    counts["y"] = (1 - counts["rare"]) * (row % 3 + (row % 5 > 2))
    grades = numpy.array(["low", "middle", "high"])[numpy.digitize(y, [-0.5, 0.5])]
    genotypes = random.integers(3, size=(2, 40))
    genotypes[0, 5] = -1
    sites = {**mixed, "g": [f"site {k % 4}" for k in row // 2], "y": y + (row // 2 % 4) / 2}
    trial = {"g": row // 4, "arm": ["pqr"[k % 3] for k in row // 4], "a": a}
    trial["y"] = y + row // 4 % 3 + random.normal(size=10).round(2)[row // 4] / 2
    return {
        "rare-columns": _regression(counts, family="POISSON"),
        "tall-poisson": _regression(
            {**tall_columns(), "rare": 1.0 * (numpy.arange(4890) < 5)}, family="POISSON"
        ),
        "derived": _regression(
            {**mixed, "k": 1e5 * (1 + row % 3), "t": 1 + row % 7},
            formula='y ~ log(t) + factor(k) + I(f == "u") + offset(c / 4)',
        ),
        "no-heredity": _regression(mixed, formula="y ~ 0 + a * f", heredity="OFF"),
        "single-levels": _regression(mixed, formula="y ~ a + f", factors="LEVELS"),
        "whole-factors": _regression(mixed, factors="WHOLE", ignore=["b", "c"]),
        "logistic-terms": _regression(
            {**mixed, "yes": 1 + row % 2 + (y > 0), "no": 1 + row % 3},
            formula="cbind(yes, no) ~ a * f",
            family="LOGISTIC",
        ),
        # The release finds that a:b adds nothing to its margins.
        "far-interaction": _regression(
            {"a": 1e6 + a, "b": 1e6 + b, "y": y + a * b}, formula="y ~ a * b"
        ),
        # The release takes 5, the later label in byte order, as the event.
        "factor-response": _regression(
            {"x": a, "k": numpy.where(a + noise > 0, 10, 5)},
            formula="factor(k) ~ x",
            family="LOGISTIC",
        ),
        "zellner-siow": _regression(plain, slab={"zellner_siow": {"r": 0.5}}),
        "hyper-g-n": _regression(plain, slab={"text": "hyper-g-n:4"}),
        "weights": _regression({**plain, "w": 1 + row % 4}, weights="w"),
        "adjust": _regression({**mixed, "y": y + 5 * c}, adjust=["c", "f"]),
        "labelled-ordinal": _regression(
            {**plain, "y": grades.tolist()}, family="ORDINAL", levels=["low", "middle", "high"]
        ),
        "cox-event": _regression(
            {**mixed, "t": numpy.exp(-y).round(1) + 1, "e": ["dead", "dead", "well", "dead"] * 10},
            formula="Surv(t, e) ~ a + b",
            family="COX",
            event="dead",
        ),
        "groups": _regression(sites, formula="y ~ a + b + (1 | g)"),
        "cluster-trial": _regression(trial, formula="y ~ arm + a + (1 | g)"),
        "loss-with-column": _regression(
            {**counts, "days": 1 + row % 2}, loss="exp(eta) * days - y * eta", ignore=["rarer"]
        ),
        "calls": _regression(
            {"rs1": _calls(genotypes[0]), "rs2": _calls(genotypes[1]), "y": y + genotypes[1] / 2}
        ),
        "fill-missing": _regression(
            {"a": numpy.where(row % 9, a, numpy.nan), "f": ["", *f[1:-2], "", ""], "y": y},
            fill_missing=True,
        ),
        "identifiers": _regression(
            {
                "patient_id": 100 + row,
                "note": [f"note {k}" for k in row],
                "date": [f"2024-01-{1 + k % 28:02}" for k in row],
                "index": 1 + row,
                **plain,
            },
            keep=["index"],
        ),
        "event": _regression(
            {**plain, "y": numpy.where(y > 0, "case", "control").tolist()},
            family="LOGISTIC",
            event="case",
        ),
    }


def _rival_pairs():
    """Each part of the response is the difference of either of two pairs of like columns. So there
    are modes to leap between, and so many that the warm-up switches tempering on."""
    random = numpy.random.default_rng(1)
    parts, columns = random.normal(size=(3, 100)), {}
    for j in range(6):
        columns[f"p{j}"] = first = (4 * random.normal(size=100)).round(1)
        columns[f"q{j}"] = (first + parts[j // 2] + random.normal(size=100) / 10).round(1)
    columns["y"] = (parts.sum(axis=0) + random.normal(size=100)).round(1)
    return _regression(columns, inclusion_prior={"probability": 0.2}, slab={"normal": {"sd": 3}})


def _only_together():
    random = numpy.random.default_rng(4)
    common, part, noise = random.normal(size=(3, 40)).round(2)
    columns = {"p": 4 * common, "q": 4 * common + part, "y": 0.9 * part + noise}
    return _regression(columns, inclusion_prior={"probability": 0.02}, slab={"zellner": {}})


def _very_wide():
    """Enough columns for a shortlist. All but the first two are alike, and so take little room."""
    random = numpy.random.default_rng(5)
    a, b, other = random.integers(3, size=(3, 120))
    columns = {"a": _calls(a), "b": _calls(b)} | {f"x{j}": _calls(other) for j in range(8000)}
    priors = _table(name=["a", "b"], inclusion=[0.5, 0.5])
    columns["y"] = (0.3 * a + 0.2 * b + random.normal(size=120)).round(1)
    return _regression(columns, inclusion_prior={"probability": 1e-6}, variable_priors=priors)


def _models():
    specs = {name: spec for name, (spec, _) in small_jobs().items()} | _regressions()
    specs |= {"rivals": _rival_pairs(), "together": _only_together(), "wide": _very_wide()}
    specs["known-noise"] = _varied(specs["linear"], noise_sd=1, no_intercept=True, ignore=["c"])
    specs["small-g-prior"] = _varied(specs["linear"], slab={"zellner": {}}, ignore=["c"])
    two_blocks = [2, 1, 0, 0, 1, 2, 0, 0, 0, 0, 1, -0.4, 0, 0, -0.4, 1]
    specs["blocks"] = models.ModelSpec(
        gaussian={
            "precision": {"rows": 4, "columns": 4, "values": two_blocks},
            "linear": [2, 0, 1, 0.5],
            "kappa": [0.4],
        }
    )
    specs["one-peak"] = models.ModelSpec(
        density={
            "parameters": [{"name": "a", "kappa": 0.5}, {"name": "b", "start": 1}],
            "term": "(a - 1)^2 / 2 + softplus(a - b) + b^2 / 2",
        }
    )
    ld = {"rows": 3, "columns": 3, "values": [1, 0.9, 0.2, 0.9, 1, 0.3, 0.2, 0.3, 1]}
    locus = {"names": ["rs1", "rs2", "rs3"], "z": [5, 4.8, 1], "ld": ld, "positions": [10, 20, 40]}
    specs["own-ld"] = models.ModelSpec(finemapping={**locus, "n": 500, "weights": [1, 2, 1]})
    specs["meta-analysis"] = models.ModelSpec(
        finemapping={**locus, "ld_samples": 300, "people": [9000, 6000, 9000]}
    )
    return specs


def cases():
    """For each name: a model, the job's fields, the moments at which a job is stored, and some
    words of the name of the kernel that it is there for.

    The moments are "finished", and those of `interrupt` in write_stored_format.py.
    """
    exact, subsampled = {"subsampling": "OFF"}, {"subsampling": "ON"}
    once = "finished sampling"
    both = once + " warm-up"
    every = both + " unsaved unstarted extended"
    kernels = {
        # A flow with jumps.
        "linear": ("linear", {**OPEN, "chains": 2}, every, "dense-zigzag collapsed"),
        "g-prior": ("small-g-prior", {}, "mid-step", "collapsed"),
        "blocks": ("blocks", FULL, once, "collapsed"),
        "bouncy": ("known-noise", {"sampler": "BOUNCY"}, once, "bouncy collapsed"),
        "logistic": ("logistic", {**exact, **OPEN}, both, "logistic-zigzag surrogate"),
        "subsampled": ("logistic", subsampled, once, "subsampled-zigzag surrogate"),
        "rare-columns": ("rare-columns", FULL, once, "general-zigzag surrogate"),
        "student": ("student", {"sampler": "BOOMERANG"}, once, "boomerang surrogate"),
        "tall-poisson": ("tall-poisson", {}, "mid-step", "surrogate"),
        "image": ("image", FULL, once, "sparse-zigzag site-gibbs"),
        "precision": ("precision", FULL, both, "dense-zigzag barrier-gibbs"),
        "hamiltonian": ("known-noise", HAMILTONIAN, once, "dense-hamiltonian collapsed"),
        "shortlist": ("wide", {}, "sampling warm-up", "shortlist"),
        "leaps": ("together", FULL, both, "leaps"),
        "tempering": ("rivals", {}, once + " mid-step", "collapsed leaps"),
        "regrouping": ("cluster-trial", {}, both, "regrouping"),
        "hops": ("density", OPEN, both, "hops written-zigzag"),
        # A flow alone.
        "pure-linear": ("linear", {**PURE, **OPEN}, once, "dense-zigzag"),
        "pure-hamiltonian": ("linear", {**HAMILTONIAN, **PURE, **OPEN}, both, "dense-hamiltonian"),
        "sparse-hamiltonian": ("image", {**HAMILTONIAN, **PURE}, both, "sparse-hamiltonian"),
        "written": ("one-peak", FULL, both, "written-zigzag"),
        # Gibbs.
        "gibbs": ("linear", GIBBS, once, "collapsed"),
        "polya-gamma": ("logistic", GIBBS, both, "polya-gamma"),
        "metropolis-gibbs": ("rare-columns", GIBBS, once, "surrogate"),
        "site-gibbs": ("image", GIBBS, once, "site-gibbs"),
        "barrier-gibbs": ("precision", GIBBS, once, "barrier-gibbs"),
    }
    kinds = """
        terms derived no-heredity single-levels whole-factors logistic-terms far-interaction
        factor-response zellner-siow hyper-g hyper-g-n weights adjust negative-binomial
        labelled-ordinal grouped-ordinal cox cox-event groups loss loss-with-column calls locus
        own-ld meta-analysis fill-missing identifiers event
    """
    table = kernels | {name: (name, {}, once, "") for name in kinds.split()}
    table["terms"] = ("terms", OPEN, both, "")
    specs = _models()
    return {
        name: (specs[model], {"chains": 1, "skeleton_bytes": 0, **job}, at.split(), kernel.split())
        for name, (model, job, at, kernel) in table.items()
    }

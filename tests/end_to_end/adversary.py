"""Three checks of a converged fit that need no enumeration. Nothing here shares code with Sticky.

The planted sub-model must not weigh more than the fit allows it. A second fit, with the columns in
another order, must agree. And on data drawn from the prior, the probabilities must be calibrated.
"""

import itertools
import json
import math

import evidence
import family_oracle
import numpy
import pandas
from harness import sticky
from planted import respond
from scipy import optimize, special

MCSE = 0.005
# The log of the factor by which a mass may be overstated: by chance, and by Laplace's method.
EXACT_MARGIN, LAPLACE_MARGIN = 0.4, 1.5


def margins(term):
    return [part for size in range(1, len(term)) for part in itertools.combinations(term, size)]


def term_of(name):
    return tuple(sorted(int(part[1:]) for part in name.split(":")))


def basis(design, terms):
    """Each term's column without the intercept and its margins, at a standard deviation of 1."""
    columns = numpy.zeros((len(design.x), len(terms)))
    for k, term in enumerate(terms):
        lower = numpy.column_stack([design.x[:, t].prod(1) for t in [(), *margins(term)]])
        own = design.x[:, term].prod(1)
        own = own - lower @ numpy.linalg.lstsq(lower, own, rcond=None)[0]
        columns[:, k] = own / own.std(ddof=1)
    return columns


def gaussian_evidence(design, x):
    rows, size = x.shape
    y = (design.y - design.y.mean()) / design.y.std(ddof=1)
    vectors, singular, _ = numpy.linalg.svd(x, full_matrices=False)
    parts = (y @ vectors) ** 2
    left = y @ y - parts.sum()
    if design.slab:
        g = numpy.exp(numpy.arange(-10, 30, 0.05) if design.slab != "g" else [math.log(rows)])
        logs = -size / 2 * numpy.log1p(g) - (rows - 1) / 2 * numpy.log(left + parts.sum() / (1 + g))
        return special.logsumexp(logs + numpy.log(g) - 1.5 * numpy.log1p(g))
    tau = numpy.exp(numpy.arange(-3, 20, 0.02))
    growth = 1 + tau[:, None] * singular**2
    logs = -(numpy.log(growth).sum(1) + tau * (left + (parts / growth).sum(1))) / 2
    shape = evidence.NOISE_SHAPE + (rows - 1) / 2
    return special.logsumexp(logs + shape * numpy.log(tau) - evidence.NOISE_RATE * tau)


def laplace_evidence(design, x, predictor):
    """About the peak that is reached from this predictor."""
    frame = pandas.DataFrame({"y": design.y, "status": design.status, "exposure": 0.0})
    size, family = x.shape[1], design.family
    slab = design.slab or (design.y.std(ddof=1) if family == "student-t" else 1)
    start = numpy.linalg.lstsq(x, predictor - predictor.mean(), rcond=None)[0]
    residuals = design.y - x @ start
    centre = numpy.median(residuals)
    others = {
        "cox": [],
        "loss": [centre],
        "student-t": [centre, -2 * math.log(numpy.median(abs(residuals - centre)) + 1e-9)],
        "negative-binomial": [2, -1],
        "ordinal": [-1, 0, 0],
    }.get(family, [0])

    def log_density(points):
        eta, rest = points[:, :size] @ x.T, points[:, size:]
        if family == "loss":
            fit = -numpy.log1p((design.y - eta - rest) ** 2).sum(1) - rest[:, 0] ** 2 / 200
        else:
            fit = family_oracle.plain(family, frame)(eta, rest)
        return fit - (points[:, :size] ** 2).sum(1) / (2 * slab**2)

    def slopes(point):
        steps = 1e-4 * numpy.eye(len(point))
        return (log_density(point + steps) - log_density(point - steps)) / 2e-4

    point, curvature = numpy.array([*start, *others], float), numpy.eye(0)
    with numpy.errstate(all="ignore"):
        if len(point):
            point = optimize.minimize(
                lambda p: -log_density(p[None])[0], point, jac=lambda p: -slopes(p)
            ).x
            steps = 1e-3 * numpy.eye(len(point))
            curvature = numpy.array([slopes(point - s) - slopes(point + s) for s in steps]) / 2e-3
    volume = -numpy.linalg.slogdet(curvature)[1] / 2 - size * math.log(slab)
    return log_density(point[None])[0] + volume


def log_mass(design, terms, count, effects):
    """Of a sub-model among `count` terms. `effects` says which peak, if it has several."""
    x = basis(design, terms)
    if design.family == "gaussian":
        fit = gaussian_evidence(design, x)
    else:
        parts = [design.x[:, term].prod(1) * effects.get(term, 0) for term in terms]
        fit = laplace_evidence(design, x, sum(parts, numpy.zeros(len(x))))
    if design.inclusion == "beta:1,1":
        return fit + special.betaln(1 + len(terms), 1 + count - len(terms))
    return fit + evidence.Model(inclusion=design.inclusion).log_prior(len(terms), count)


def by_term(result):
    return {term_of(term["name"]): term for term in result["terms"]}


def planted_miss(design, result):
    """The likeliest sub-model's mass over its probability estimates the total mass."""
    found, top = by_term(result), result["joint"]["top_models"][0]
    planted = sorted({part for term in design.effects for part in [term, *margins(term)]})
    planted = [tuple(map(int, term)) for term in planted]
    means = {term_of(c["name"]): c["mean"] for c in result["coordinates"] if c["name"][0] == "x"}
    # The means average over modes, so they may lead to a lesser peak than the planted effects do.
    likeliest = list(map(term_of, top["variables"]))
    total = max(log_mass(design, likeliest, len(found), near) for near in [means, design.effects])
    # A rare one is no guide, but the entropy of the terms bounds that of the sub-models.
    p = numpy.array([term["inclusion"] for term in found.values()])
    entropy = (special.entr(p) + special.entr(1 - p)).sum()
    total += -math.log(top["probability"]) if top["probability"] > 0.02 else entropy + 3
    log_share = log_mass(design, planted, len(found), design.effects) - total
    allowed = min(
        (term["inclusion"] if key in planted else 1 - term["inclusion"]) + 5 * term["mcse"] + MCSE
        for key, term in found.items()
    )
    margin = EXACT_MARGIN if design.family == "gaussian" else LAPLACE_MARGIN
    if log_share > math.log(allowed) + margin:
        return f"the planted sub-model has e^{log_share:.1f} of the total, above {allowed:.3f}"
    return None


def permuted_miss(first, second):
    theirs = by_term(second)
    for key, own in by_term(first).items():
        other = theirs[key]
        gap = abs(own["inclusion"] - other["inclusion"])
        if gap > 5 * math.hypot(own["mcse"], other["mcse"]) + MCSE:
            return f"{own['name']} is {own['inclusion']:.4f}, but {other['inclusion']:.4f} permuted"
    return None


def fit(*words):
    return json.loads(sticky("fit", *words, "--format", "json").stdout)


def judge(design, folder, *flags):
    """Gives "right", "wrong" or "unconverged" for each order of the columns, with why."""
    verdicts, converged = [], []
    for k, columns in enumerate([range(design.x.shape[1]), design.shuffled]):
        table = design.write(folder / f"{design.seed}-{k}.csv", columns)
        result = fit(table, *design.flags(), "--seed", 2 * design.seed + k, "--mcse", MCSE, *flags)
        if not result["converged"]:
            codes = " ".join(warning["code"] for warning in result["warnings"])
            verdicts.append(("unconverged", f"MCSE {result['progress'].get('max_mcse')}, {codes}"))
            continue
        miss = planted_miss(design, result) or (converged and permuted_miss(converged[0], result))
        verdicts.append(("wrong", miss) if miss else ("right", ""))
        converged.append(result)
    return verdicts


def from_prior(seed, folder, *flags):
    """Whether each variable is in, and its inclusion probability. Nothing if not converged."""
    random = numpy.random.default_rng(seed)
    family = ["gaussian", "logistic", "poisson"][seed % 3]
    rows, columns = random.integers(20, 80), random.integers(10, 150)
    x = random.normal(size=(rows, columns)) + random.uniform(0, 2) * random.normal(size=(rows, 1))
    chance, slab = random.uniform(2, 8) / columns, 0.15 if family == "poisson" else 1
    truth = random.random(columns) < chance
    eta = x @ (truth * random.normal(0, slab, columns))
    y = random.poisson(numpy.exp(eta)) if family == "poisson" else respond(family, eta, 1, random)
    if len(set(y)) == 1:
        return None
    table = folder / f"prior-{seed}.csv"
    pandas.DataFrame(x).add_prefix("x").assign(y=y).to_csv(table, index=False)
    words = ["--response", "y", "--family", family, "--no-intercept", "--no-standardize"]
    words += ["--slab", f"normal:{slab}", "--inclusion-prior", chance, "--seed", seed]
    words += ["--noise-sd", 1] if family == "gaussian" else []
    result = fit(table, *words, *flags)
    found = numpy.array([coordinate["inclusion"] for coordinate in result["coordinates"]])
    return (truth, found) if result["converged"] else None


BINS = [0, 0.01, 0.05, 0.2, 0.5, 0.8, 0.99, 1]


def calibration(fits):
    """For each bin of probabilities: the variables that are in, those expected, and the z-score."""
    rows = []
    for low, high in zip(BINS, BINS[1:]):
        inside = [(truth[m], p[m]) for truth, p in fits for m in [(low < p) & (p <= high)]]
        # A fit's variables are not independent, so the spread between fits counts too.
        gaps = numpy.array([truth.sum() - p.sum() for truth, p in inside])
        variance = max(gaps @ gaps, sum(p @ (1 - p) for _, p in inside), 1)
        expected = sum(p.sum() for _, p in inside)
        rows.append((round(expected + gaps.sum()), expected, gaps.sum() / math.sqrt(variance)))
    return rows

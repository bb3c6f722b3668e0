"""Regressions with a planted truth, drawn from seeds. They are too large to enumerate."""

import dataclasses
import itertools
import math

import numpy
import pandas
from scipy import special

CAUCHY = "log(1+(y-eta)^2)"
ROBUST = ["student-t", "loss"]
FAMILIES = ["gaussian", "logistic", "student-t", "poisson", "gaussian", "cox", "loss"]
FAMILIES += ["negative-binomial", "gaussian", "ordinal", "gaussian"]


@dataclasses.dataclass
class Planted:
    x: numpy.ndarray
    effects: dict  # By term, which is a tuple of columns.
    noise: float = 1  # For the families that have one.
    order: int = 1  # Of the formula's interactions.
    outliers: dict = dataclasses.field(default_factory=dict)  # Their responses, by row.
    slab: float | None = None


def crowd_of(x, random, reach):
    """`reach` is the count over n/(2 log(d/k)). No method that is known goes far beyond 1.5."""
    rows, columns = x.shape
    count = 5
    while count < max(40, rows / 5) and count + 1 <= reach * rows / (2 * math.log(columns / count)):
        count += 1
    sizes = random.uniform(0.8, 1.3, count) if random.random() < 0.5 else numpy.ones(count)
    members = random.choice(columns, count, replace=False)
    effects = {(j,): size * random.choice([-1, 1]) for j, size in zip(members, sizes)}
    return Planted(x, effects, noise=random.uniform(0.25, 0.7))


def wide(random, size):
    rows = int(random.integers(50, 200) * size)
    return random.normal(size=(rows, int(rows * random.uniform(2, 13))))


def crowd(random, size, reach):
    return crowd_of(wide(random, size), random, reach * random.uniform(0.6, 1))


def correlated_crowd(random, size, reach):
    """Neighbours are correlated, or all share a few hidden factors."""
    x = wide(random, size)
    if random.random() < 0.5:
        rho = random.uniform(0.5, 0.9)
        for j in range(1, x.shape[1]):
            x[:, j] = rho * x[:, j - 1] + math.sqrt(1 - rho**2) * x[:, j]
    else:
        x += random.normal(size=(len(x), 3)) @ random.normal(0, 0.6, (3, x.shape[1]))
    return crowd_of(x, random, reach * random.uniform(0.5, 0.9))


def giants_and_crowd(random, size, reach):
    """A few effects are far larger than the rest."""
    planted = crowd(random, size, reach)
    for term in list(planted.effects)[: random.integers(1, 4)]:
        planted.effects[term] *= random.uniform(3, 10)
    return planted


def leverage(random, size, reach):
    """A cluster of rows lies far out in the true columns, or follows other effects."""
    rows, count = int(random.integers(60, 200) * size), random.integers(2, 7)
    x = random.normal(size=(rows, int(size * 10 ** random.uniform(1, 2.3)) + count))
    members = random.choice(x.shape[1], count, replace=False)
    effects = {(j,): random.uniform(2, 4) * random.choice([-1, 1]) for j in members}
    cluster = numpy.arange(int(rows * random.uniform(0.05, 0.3)))
    responses = random.normal(0, 0.5, len(cluster))
    if random.random() < 0.7:
        far = random.uniform(2, 6) * numpy.sign(list(effects.values()))
        x[cluster[:, None], members] = far + random.normal(0, 0.1, (len(cluster), count))
    else:
        x[cluster] *= random.uniform(2, 5)
        responses += x[cluster][:, random.choice(x.shape[1], 2)].sum(1) * 3
    return Planted(x, effects, 0.5, outliers=dict(zip(cluster, responses)), slab=5)


def heredity(random, size, reach):
    """Interactions whose main effects are nil, and which must pay for all of them."""
    columns, order = (random.integers(5, 13), 2) if random.random() < 0.7 else (6, 3)
    x = random.normal(size=(int(random.integers(60, 250) * size), columns))
    terms = list(itertools.combinations(range(columns), order))
    chosen = random.choice(len(terms), random.integers(1, min(8, len(x) // 15)), replace=False)
    strength = random.uniform(3, 7) / math.sqrt(len(x))
    return Planted(x, {terms[k]: strength * random.choice([-1, 1]) for k in chosen}, order=order)


def together(random, size, reach):
    """Sets of columns that all but cancel, among others that are correlated."""
    rows = int(random.integers(100, 300) * size)
    x = random.normal(size=(rows, random.integers(20, rows // 2))) + random.normal(size=(rows, 1))
    members, effects = random.permutation(x.shape[1]), {}
    for first in range(0, 6 * random.integers(1, 4), 6):
        own, gap = members[first: first + random.integers(2, 7)], random.uniform(0.1, 0.3)
        x[:, own] += gap * random.normal(size=(rows, 1)) - x[:, own].mean(1, keepdims=True)
        effect = random.uniform(4, 10) / math.sqrt(rows) / gap / len(own)
        effects |= {(j,): effect for j in own}
    return Planted(x, effects)


KINDS = {
    "crowd": crowd,
    "correlated-crowd": correlated_crowd,
    "giants-and-crowd": giants_and_crowd,
    "leverage": leverage,
    "heredity": heredity,
    "together": together,
}


def respond(family, eta, noise, random):
    if family == "gaussian":
        return random.normal(eta, noise)
    if family in ROBUST:
        return eta + noise * random.standard_t(4, len(eta))
    if family == "logistic":
        return 1 * (random.random(len(eta)) < special.expit(eta))
    if family == "ordinal":
        latent = random.logistic(eta)
        return numpy.digitize(latent, numpy.quantile(latent, [0.2, 0.5, 0.7]))
    if family == "cox":
        return numpy.argsort(numpy.argsort(random.exponential(numpy.exp(-eta)))) + 1
    spread = random.gamma(10, 0.1, len(eta)) if family == "negative-binomial" else 1
    return random.poisson(spread * numpy.exp(numpy.minimum(2 + eta, 9)))


class Design:
    """Consecutive seeds go through every pair of a kind and a family. `size` scales the rows."""

    def __init__(self, seed, size=1.0, reach=1.3):
        random = numpy.random.default_rng(seed)
        self.seed, self.kind = seed, list(KINDS)[seed % len(KINDS)]
        families = ROBUST if self.kind == "leverage" else FAMILIES
        self.family = families[seed // len(KINDS) % len(families)]
        planted = KINDS[self.kind](random, size, reach)
        self.x, self.order = planted.x.round(3), planted.order
        eta = sum(self.x[:, term].prod(1) * effect for term, effect in planted.effects.items())
        # Counts must stay finite, and a response of few values needs large effects.
        scale = {"logistic": 2, "ordinal": 2, "loss": 2}.get(self.family, 1)
        if self.family in ("poisson", "negative-binomial"):
            scale = min(1, 1.5 / eta.std())
        self.effects = {term: scale * effect for term, effect in planted.effects.items()}
        self.y = respond(self.family, scale * eta, planted.noise, random).round(4)
        self.y[list(planted.outliers)] = list(planted.outliers.values())
        self.status = 1 * (random.random(len(eta)) < 0.85)

        self.slab = planted.slab or random.choice([None, None, 3.0])
        if self.family == "gaussian":
            self.slab = random.choice([None, None, "g", "hyper-g"])
        priors = [None, "beta:1,1", 0.1] if self.order > 1 else [None, None, 5 / self.x.shape[1]]
        self.inclusion = random.choice(numpy.array(priors, object))
        self.shuffled = random.permutation(self.x.shape[1])

    def write(self, path, columns):
        table = pandas.DataFrame({f"x{j}": self.x[:, j] for j in columns}).assign(y=self.y)
        if self.family == "cox":
            table = table.assign(status=self.status)
        table.to_csv(path, index=False)
        return path

    def flags(self):
        response = "Surv(y, status)" if self.family == "cox" else "y"
        flags = ["--formula", f"{response} ~ ." + (f"^{self.order}" if self.order > 1 else "")]
        flags += ["--loss", CAUCHY] if self.family == "loss" else ["--family", self.family]
        if self.slab:
            flags += ["--slab", self.slab if isinstance(self.slab, str) else f"normal:{self.slab}"]
        return flags + (["--inclusion-prior", self.inclusion] if self.inclusion else [])

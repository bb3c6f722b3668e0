"""Exact posteriors of regressions with terms, from every sub-model, in none of Sticky's code."""

import itertools
import math

import numpy
import pandas
from scipy.optimize import minimize
from scipy.special import betaln, logsumexp
from scipy.stats import multivariate_t


def rest(x, on):
    return x - on @ numpy.linalg.lstsq(on, x, rcond=None)[0]


def coded(frame, term):
    """The columns of a term whose margins are all there, in treatment coding."""
    columns = {"": numpy.ones(len(frame))}
    for name in term.split(":"):
        cells = frame[name]
        own = {name: cells.to_numpy()}
        if cells.dtype == object:
            own = {f"{name}={level}": 1.0 * (cells == level) for level in sorted(set(cells))[1:]}
        columns = {f"{a}:{b}".lstrip(":"): columns[a] * own[b] for b in own for a in columns}
    return pandas.DataFrame(columns)


class Terms:
    """The sub-models and their prior, and each term's columns under a slab of sd 1."""

    def __init__(self, frame, terms, prior=None, heredity=True, adjust=(), weights=None):
        self.rows, self.terms = len(frame), terms
        weights = frame[weights].to_numpy() if weights else numpy.ones(self.rows)
        self.root = numpy.sqrt(weights / weights.mean())[:, None]
        self.raw = {term: coded(frame, term) * self.root for term in [*terms, *adjust]}
        self.flat = numpy.hstack([self.root, *(self.raw[name] for name in adjust)])
        self.flat_names = ["(intercept)", *(c for name in adjust for c in self.raw[name])]
        parts = {term: set(term.split(":")) for term in self.raw}
        margins = {t: [m for m in parts if heredity and parts[m] < parts[t]] for t in terms}
        self.scaled = {}
        for term in terms:
            below = numpy.hstack([self.root, *(self.raw[margin] for margin in margins[term])])
            basis = numpy.linalg.svd(rest(self.raw[term].to_numpy(), below), False)[0]
            self.scaled[term] = basis * math.sqrt((self.rows - 1) / basis.shape[1])
        count = len(terms)
        self.models, logs = [], []
        for size in range(count + 1):
            for model in itertools.combinations(terms, size):
                if all(set(margins[term]) <= {*model, *adjust} for term in model):
                    self.models.append(model)
                    beta = betaln(1 + size, max(1, count / 5 - 1) + count - size)
                    logs.append(size * math.log(prior / (1 - prior)) if prior else beta)
        self.log_prior = numpy.array(logs)

    def inclusion(self, logs):
        weights = numpy.exp(logs - logsumexp(logs))
        return {t: sum(w for w, m in zip(weights, self.models) if t in m) for t in self.terms}

    def columns(self, model):
        return numpy.hstack([numpy.empty((self.rows, 0)), *(self.scaled[term] for term in model)])


def log_g_prior(slab, g, rows):
    """The density of log g."""
    if slab.startswith("zellner-siow"):
        r = float(slab.partition(":")[2] or 1)
        return -numpy.log(g) / 2 - rows * r * r / (2 * g)
    return numpy.log(g) - 1.5 * numpy.log1p(g / (rows if slab == "hyper-g-n" else 1))


def linear(terms, y, slab="normal"):
    """Each term's inclusion probability, and each coefficient's mean."""
    whole = y.to_numpy() * terms.root[:, 0]
    y = rest(whole, terms.flat)
    degrees, variance = terms.rows - terms.flat.shape[1], y @ y / (terms.rows - 1)
    grid = numpy.exp(numpy.arange(-25, 30, 0.02))[:, None]
    logs, means = [], []
    for model in terms.models:
        own = terms.columns(model)
        u, s, vt = numpy.linalg.svd(rest(own, terms.flat), False)
        c = u.T @ y
        if slab == "normal":
            tau = grid / variance
            ratio = tau * variance * s * s
            left = y @ y - (c * c * ratio / (1 + ratio)).sum(1, keepdims=True)
            log = (degrees / 2 + 1e-3) * numpy.log(tau) - tau * (left / 2 + 1e-6 * variance)
        else:
            g = numpy.array([[terms.rows]]) if slab == "g" else grid
            ratio = g + 0 * s
            log = -degrees / 2 * numpy.log(y @ y - g / (1 + g) * (c @ c))
            log += 0 if slab == "g" else log_g_prior(slab, g, terms.rows)
        log = log[:, 0] - numpy.log1p(ratio).sum(1) / 2
        logs.append(logsumexp(log))
        fit = own @ (vt.T @ (numpy.exp(log - logs[-1]) @ (ratio / (1 + ratio)) * c / s))
        fit = whole - rest(whole - fit, terms.flat)
        raw = numpy.hstack([terms.flat, *(terms.raw[term] for term in model)])
        names = terms.flat_names + [name for term in model for name in terms.raw[term]]
        means.append(dict(zip(names, numpy.linalg.lstsq(raw, fit, rcond=None)[0])))
    logs = numpy.array(logs) + terms.log_prior
    weights = numpy.exp(logs - logsumexp(logs))
    return terms.inclusion(logs), weights @ pandas.DataFrame(means).fillna(0)


def integrate(log_density, size, random, draws=20_000):
    """The log of an integral, by importance sampling from a Student law about the mode.

    `log_density` takes a row for each point.
    """
    mode = minimize(lambda x: -log_density(x[None])[0], numpy.zeros(size)).x
    steps = 1e-3 * numpy.eye(size)
    corners = [
        log_density((mode + a * steps[:, None] + b * steps[None]).reshape(-1, size)) * a * b
        for a in (1, -1)
        for b in (1, -1)
    ]
    shape = numpy.linalg.inv(-sum(corners).reshape(size, size) / 4e-6)
    proposal = multivariate_t(mode, shape, df=8, seed=random)
    points = proposal.rvs(draws).reshape(draws, size)
    logs = log_density(points) - proposal.logpdf(points)
    return logsumexp(logs) - math.log(draws), points, numpy.exp(logs - logsumexp(logs))


def general(terms, log_likelihood, others=1, slab_sd=1, draws=20_000, observe=lambda value: value):
    """For any likelihood: inclusion probabilities, and the means of its other parameters.

    `log_likelihood(predictor, others)` includes their prior. Both have a row for each point.
    """
    random, logs, means = numpy.random.default_rng(1), [], []
    for model in terms.models:
        columns = terms.columns(model) * slab_sd

        def log_density(points):
            z = points[:, others:]
            prior = -(z * z).sum(1) / 2 - z.shape[1] * math.log(2 * math.pi) / 2
            return prior + log_likelihood(z @ columns.T, points[:, :others])

        if others + columns.shape[1] == 0:
            logs.append(log_density(numpy.empty((1, 0)))[0]), means.append([])
            continue
        log, points, weights = integrate(log_density, others + columns.shape[1], random, draws)
        logs.append(log), means.append(weights @ observe(points[:, :others]))
    logs = numpy.array(logs) + terms.log_prior
    return terms.inclusion(logs), numpy.exp(logs - logsumexp(logs)) @ numpy.array(means)


def assert_agrees(result, inclusion, slack=0.0):
    """`slack` is the oracle's own error."""
    assert result["converged"], result["warnings"]
    found = {term["name"]: term for term in result["terms"]}
    for name, exact in inclusion.items():
        term = found[name]
        assert abs(term["inclusion"] - exact) <= 4.5 * term["mcse"] + slack + 1e-6, (term, exact)

"""Inclusion probabilities of any small regression, from the evidence of every sub-model.

Sub-model number m holds column j if bit j of m is set. Nothing here shares code with Sticky.
"""

import dataclasses
import math

import numpy
from scipy import special

# The default model: see docs/regression.md. The response is scaled to a variance of 1.
NOISE_SHAPE, NOISE_RATE = 1e-3, 1e-6
INTERCEPT_SD = 10
STUDENT_DEGREES = 4
LEAST_SHARE = 1e-9

PROPOSAL_DEGREES = 5
# With more than the usual draws, pilot runs first fit the proposal to the posterior.
USUAL_DRAWS, PILOT_DRAWS, MOST_WIDENINGS = 10_000, 4_000, 5
# A sub-model so far below the best, by Laplace's approximation, keeps that approximation.
NEGLIGIBLE = 1e-7


@dataclasses.dataclass(frozen=True)
class Model:
    family: str = "gaussian"
    g_prior: bool = False
    slab_sd: float | None = None
    noise_sd: float | None = None
    inclusion: float | None = None

    @property
    def has_noise(self):
        return self.family in ("gaussian", "student-t")

    def log_prior(self, size, columns):
        if self.inclusion:
            return size * special.logit(self.inclusion)
        return special.betaln(1 + size, max(1, columns / 5 - 1) + columns - size)


def all_masks(columns):
    return (numpy.arange(2**columns)[:, None] >> numpy.arange(columns)) & 1 == 1


def standardised(model, x, y):
    """The model and the data, on the scale where the slab applies."""
    x = (x - x.mean(0)) / x.std(0, ddof=1)
    unit = y.std(ddof=1) if model.has_noise else 1
    model = dataclasses.replace(
        model, slab_sd=(model.slab_sd or unit) / unit, noise_sd=(model.noise_sd or 0) / unit or None
    )
    return model, x, (y - y.mean()) / unit if model.has_noise else y


def eliminate(x, y, ridges, least_pivot=0):
    """log det(X'X + ridge) and y'y - y'X (X'X + ridge)^-1 X'y, by sub-model and ridge.

    Each column doubles the sub-models: it is either dropped or eliminated. The determinant is
    infinite after a pivot of `least_pivot` or less.
    """
    both = numpy.column_stack([x, y])
    rest = (both.T @ both)[:, :, None, None] * numpy.ones(len(ridges))
    log_det = numpy.zeros((1, len(ridges)))
    for _ in range(x.shape[1]):
        pivot = rest[0, 0] + ridges
        pivot[pivot <= least_pivot] = numpy.inf
        without = rest[1:, 1:]
        rest = numpy.concatenate([without, without - rest[1:, :1] * (rest[:1, 1:] / pivot)], 2)
        log_det = numpy.concatenate([log_det, log_det + numpy.log(pivot)])
    return log_det, numpy.maximum(rest[0, 0], 0)


def gaussian_evidence(model, x, y):
    """The log evidence of every sub-model. The arguments are standardised."""
    rows, columns = x.shape
    sizes = all_masks(columns).sum(1)[:, None]
    log_det, squares = eliminate(x, y, numpy.zeros(1), LEAST_SHARE * (rows - 1))
    if model.g_prior:
        left = (y @ y + rows * squares) / (1 + rows)
        misfit = left / model.noise_sd**2 if model.noise_sd else (rows - 1) * numpy.log(left)
        logs = -(sizes * math.log(1 + rows) + misfit) / 2
        return numpy.where(numpy.isfinite(log_det), logs, -numpy.inf)[:, 0]
    if model.noise_sd:
        log_tau = numpy.array([-2 * math.log(model.noise_sd)])
    else:
        # With one point to a standard deviation, the trapezoid rule is good to eight digits.
        margin = 8 * math.sqrt(2 / (rows - columns))
        highest = math.log(rows / (squares.min() + 2 * NOISE_RATE))
        log_tau = numpy.arange(-margin, highest + margin, math.sqrt(2 / rows))
    tau = numpy.exp(log_tau)
    ridges = 1 / (tau * model.slab_sd**2)
    log_det, squares = eliminate(x, y, ridges)
    logs = (sizes * numpy.log(ridges) - log_det - tau * squares) / 2
    return special.logsumexp(logs + (NOISE_SHAPE + (rows - 1) / 2) * log_tau - NOISE_RATE * tau, 1)


class Glm:
    """The other families. A point has the intercept, the slopes and, for Student-t, log tau."""

    def __init__(self, model, x, y):
        self.family, self.y = model.family, y
        self.student = model.family == "student-t"
        self.x = numpy.column_stack([numpy.ones(len(y)), x])
        intercept = 0 if self.student else INTERCEPT_SD**-2
        self.ridge = numpy.array([intercept] + [model.slab_sd**-2] * x.shape[1])
        self.log_slab = -math.log(model.slab_sd * math.sqrt(2 * math.pi))

    def log_density(self, points, size):
        """Of points of a sub-model with `size` columns, which are zero in the others."""
        beta = points[..., : len(self.ridge)]
        eta = beta @ self.x.T
        prior = size * self.log_slab - beta**2 @ self.ridge / 2
        if self.family == "poisson":
            return prior + eta @ self.y - numpy.exp(numpy.minimum(eta, 300)).sum(-1)
        if self.family == "logistic":
            return prior + eta @ self.y - numpy.logaddexp(0, eta).sum(-1)
        log_tau = numpy.minimum(points[..., -1], 300)
        tau = numpy.exp(log_tau)
        loss = numpy.log1p((eta - self.y) ** 2 * (tau[..., None] / STUDENT_DEGREES)).sum(-1)
        prior += (NOISE_SHAPE + len(self.y) / 2) * log_tau - NOISE_RATE * tau
        return prior - (STUDENT_DEGREES + 1) / 2 * loss

    def climb(self, masks, tau):
        """Each sub-model's mode and its curvature, by Newton's method or, for Student-t, EM."""
        rows, width = self.x.shape
        pairs = masks[:, :, None] & masks[:, None, :]
        products = (self.x[:, :, None] * self.x[:, None, :]).reshape(rows, -1)

        def curvature(weights):
            return (weights @ products).reshape(pairs.shape) * pairs + numpy.diag(self.ridge)

        beta, tau = numpy.zeros(masks.shape), numpy.full((len(masks), 1), float(tau))
        eta, weights = beta @ self.x.T, tau * numpy.ones(rows)
        for _ in range(60):
            if self.student:
                pulls = weights * (self.y - eta)
            else:
                mean = numpy.exp(eta) if self.family == "poisson" else special.expit(eta)
                pulls, weights = self.y - mean, mean * (1 if self.family == "poisson" else 1 - mean)
            slope = pulls @ self.x * masks - beta * self.ridge
            step = numpy.linalg.solve(curvature(weights), slope[:, :, None])[:, :, 0]
            if not self.student:
                step /= numpy.maximum(numpy.abs(step @ self.x.T).max(1, keepdims=True) / 2, 1)
            beta += step
            eta, change = beta @ self.x.T, (step * slope).sum(1)
            if self.student:
                squares, before = (self.y - eta) ** 2, tau
                weights = (STUDENT_DEGREES + 1) / (STUDENT_DEGREES + tau * squares)
                tau = rows / (2 * NOISE_RATE + (weights * squares).sum(1, keepdims=True))
                weights *= tau
                change += rows * numpy.log(tau / before)[:, 0] ** 2
            if change.max() < 1e-2:
                break
        if not self.student:
            return beta, curvature(weights)
        fisher = curvature(tau * numpy.full(rows, (STUDENT_DEGREES + 1) / (STUDENT_DEGREES + 3)))
        fisher = numpy.pad(fisher, [(0, 0), (0, 1), (0, 1)])
        fisher[:, -1, -1] = rows * STUDENT_DEGREES / (STUDENT_DEGREES + 3) / 2
        return numpy.column_stack([beta, numpy.log(tau)]), fisher

    def laplace(self, masks):
        """The modes, their curvatures and their log evidence, each by start and sub-model.

        Student-t has two starts: a sub-model can have a mode that fits, and one that is all noise.
        """
        sizes = masks.sum(1)
        masks = numpy.pad(masks, [(0, 0), (1, 0)], constant_values=True)
        climbs = [self.climb(masks, tau) for tau in ([1, 1e6] if self.student else [1])]
        modes, curvatures = map(numpy.array, zip(*climbs))
        # Each column that is out has put its ridge in the determinant.
        out = len(self.ridge) - 1 - sizes
        log_det = numpy.linalg.slogdet(curvatures)[1] - out * math.log(self.ridge[-1])
        volume = ((sizes + 1 + self.student) * math.log(2 * math.pi) - log_det) / 2
        return modes, curvatures, self.log_density(modes, sizes) + volume

    def sample(self, mask, modes, curvatures, count, random):
        """Draws from an equal mixture of t laws about the modes, and their log weights."""
        free = numpy.flatnonzero([True, *mask, self.student])
        centres, width = modes[:, None, free], len(free)
        roots = numpy.linalg.cholesky(curvatures[:, free][:, :, free])
        shape = (len(modes), count // len(modes))
        draws = random.normal(size=(*shape, width))
        draws /= numpy.sqrt(random.chisquare(PROPOSAL_DEGREES, (*shape, 1)) / PROPOSAL_DEGREES)
        draws = (centres + draws @ numpy.linalg.inv(roots)).reshape(-1, width)
        power = (PROPOSAL_DEGREES + width) / 2
        logs = -power * numpy.log1p((((draws - centres) @ roots) ** 2).sum(2) / PROPOSAL_DEGREES)
        logs += numpy.log(numpy.diagonal(roots, axis1=1, axis2=2)).sum(1, keepdims=True)
        logs += math.lgamma(power) - math.lgamma(PROPOSAL_DEGREES / 2)
        logs -= width / 2 * math.log(PROPOSAL_DEGREES * math.pi) + math.log(len(modes))
        points = numpy.zeros((len(draws), modes.shape[1]))
        points[:, free] = draws
        return points, self.log_density(points, mask.sum()) - numpy.logaddexp.reduce(logs)

    def widen(self, mask, modes, curvatures, random):
        """Adds laws to the mixture while few draws carry its weight.

        Under separation the posterior is flat on one side, far past what its curvature shows.
        """
        for _ in range(MOST_WIDENINGS):
            points, logs = self.sample(mask, modes, curvatures, PILOT_DRAWS, random)
            weights = special.softmax(logs)
            if weights @ weights * len(weights) < 10:
                break
            mean = weights @ points
            spread = (points - mean).T * weights @ (points - mean) + numpy.linalg.inv(curvatures[0])
            modes = numpy.concatenate([modes, [mean]])
            curvatures = numpy.concatenate([curvatures, [numpy.linalg.inv(spread)]])
        return modes, curvatures


def log_bayes_factor(model, x, y, kept):
    """Of all the columns against the first `kept`: exact if Gaussian, and otherwise Laplace's."""
    model, x, y = standardised(model, x, y)
    if model.family == "gaussian":
        logs = gaussian_evidence(model, x, y)
        return logs[-1] - logs[2**kept - 1]
    masks = numpy.arange(x.shape[1]) < numpy.array([[kept], [x.shape[1]]])
    return numpy.diff(Glm(model, x, y).laplace(masks)[2].max(0))[0]


def inclusion(model, x, y, random, draws=USUAL_DRAWS):
    """Each column's inclusion probability, and the standard error of that."""
    model, x, y = standardised(model, x, y)
    masks = all_masks(x.shape[1])
    priors = model.log_prior(masks.sum(1), x.shape[1])
    errors = numpy.zeros(len(masks))  # Relative, of each sub-model's evidence.
    if model.family == "gaussian":
        logs = gaussian_evidence(model, x, y)
    else:
        glm = Glm(model, x, y)
        modes, curvatures, logs = glm.laplace(masks)
        logs = logs.max(0)
        shares = special.softmax(logs + priors)
        for m in numpy.flatnonzero(shares > NEGLIGIBLE):
            count = int(draws * (shares[m] + 0.005))
            mixture = modes[:, m], curvatures[:, m]
            if draws > USUAL_DRAWS:
                mixture = glm.widen(masks[m], *mixture, random)
            _, sampled = glm.sample(masks[m], *mixture, count, random)
            ratios = numpy.exp(sampled - sampled.max())
            logs[m] = sampled.max() + math.log(ratios.mean())
            errors[m] = ratios.std() / ratios.mean() / math.sqrt(len(ratios))
    weights = special.softmax(logs + priors)
    probabilities = weights @ masks
    return probabilities, numpy.sqrt((weights * errors) ** 2 @ (masks - probabilities) ** 2)

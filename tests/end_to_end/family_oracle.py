"""Each family's likelihood, written from its definition, for `term_oracle.general`."""

import numpy
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import expit, gammaln, logsumexp, softmax


def cut_points(others):
    """From the first, and the logs of the gaps."""
    return numpy.cumsum(numpy.hstack([others[:, :1], numpy.exp(others[:, 1:])]), axis=1)


def row_terms(family, frame, eta, others):
    """Each row's log-likelihood, and the log of the prior of the other parameters."""
    y = frame.y.to_numpy()
    if family == "ordinal":
        cuts = cut_points(others)
        edges = numpy.pad(cuts, [(0, 0), (1, 1)], constant_values=(-numpy.inf, numpy.inf))
        chance = expit(edges[:, y + 1] - eta) - expit(edges[:, y] - eta)
        return numpy.log(chance + 1e-300), others[:, 1:].sum(1) - (cuts**2).sum(1) / 200
    eta, prior = eta + others[:, :1], -others[:, 0] ** 2 / 200
    if family == "logistic":
        return y * eta - numpy.logaddexp(0, eta), prior
    if family == "poisson":
        return y * eta - numpy.exp(eta), prior
    log = numpy.clip(others[:, 1:], -12, 12)
    if family == "negative-binomial":  # The log of 1/sqrt(r).
        r = numpy.exp(-2 * log)
        fit = gammaln(y + r) - gammaln(r) - y * numpy.logaddexp(0, -2 * log - eta)
        fit -= r * numpy.logaddexp(0, eta + 2 * log)
        return fit, prior + others[:, 1] - numpy.exp(log[:, 0])
    squares = numpy.exp(log) * (y - eta) ** 2  # The log of the noise's precision.
    prior = 1e-3 * log[:, 0] - 1e-6 * frame.y.var() * numpy.exp(others[:, 1])
    loss = squares / 2 if family == "gaussian" else 2.5 * numpy.log1p(squares / 4)
    return log / 2 - loss, prior


def partial_likelihood(frame, eta):
    total, hazards = eta @ frame.status.to_numpy(float), numpy.exp(eta)
    for time in set(frame.y[frame.status == 1]):
        ended = ((frame.y == time) & (frame.status == 1)).to_numpy()
        at_risk, own = hazards @ (frame.y >= time).to_numpy(float), hazards @ (1.0 * ended)
        total -= sum(numpy.log(at_risk - own * k / ended.sum()) for k in range(ended.sum()))
    return total


def plain(family, frame):
    def log_likelihood(eta, others):
        if family == "cox":
            return partial_likelihood(frame, eta + frame.exposure.to_numpy())
        fit, prior = row_terms(family, frame, eta + frame.exposure.to_numpy(), others)
        return fit.sum(1) + prior

    return log_likelihood


def grouped(family, frame, scale):
    """The last of the other parameters is the log of the groups' sd. Effects go by quadrature."""
    members = 1.0 * (frame.site.to_numpy()[:, None] == numpy.unique(frame.site))
    nodes, weights = hermegauss(41)

    def log_likelihood(eta, others):
        sd = numpy.exp(numpy.minimum(others[:, -1:], 2))
        prior = others[:, -1] - (numpy.exp(others[:, -1]) / scale) ** 2 / 2
        fits = [row_terms(family, frame, eta + sd * node, others[:, :-1]) for node in nodes]
        each = logsumexp([fit @ members for fit, _ in fits], 0, weights[:, None, None])
        return prior + fits[0][1] + each.sum(1)

    return log_likelihood


def grouped_cox(terms, frame, draws=300_000):
    """Inclusion probabilities and the mean of the groups' sd, by weighing draws of the prior."""
    random = numpy.random.default_rng(1)
    sd = abs(random.normal(size=draws))
    effects = (sd[:, None] * random.normal(size=(draws, frame.site.max() + 1)))[:, frame.site]
    logs = []
    for model in terms.models:
        columns = terms.columns(model)
        eta = random.normal(size=(draws, columns.shape[1])) @ columns.T
        logs.append(partial_likelihood(frame, eta + effects))
    logs = numpy.array(logs) + numpy.reshape(terms.log_prior, (-1, 1))
    return terms.inclusion(logsumexp(logs, 1)), [softmax(logsumexp(logs, 0)) @ sd]


def grouped_linear(terms, frame):
    """Inclusion for a Gaussian response, by quadrature over the two variances alone."""
    y = ((frame.y - frame.y.mean()) / frame.y.std()).to_numpy()
    groups = 1.0 * (frame.site.to_numpy()[:, None] == frame.site.unique())
    noise, logs = numpy.exp(numpy.arange(-18, 1, 0.01)), []
    for model in terms.models:
        parts = []
        for sd in numpy.exp(numpy.arange(-9, 2, 0.05)):
            columns = numpy.hstack([terms.columns(model), sd * groups])
            columns -= columns.mean(axis=0)
            values, vectors = numpy.linalg.eigh(columns.T @ columns)
            sums = noise[:, None] + values.clip(0)
            left = (y @ y - ((vectors.T @ (columns.T @ y)) ** 2 / sums).sum(1)) / noise
            log = (len(y) - 1 - len(values)) * numpy.log(noise) + numpy.log(sums).sum(1) + left
            prior = numpy.log(sd) - sd * sd / 2 - 1e-3 * numpy.log(noise) - 1e-6 / noise
            parts.append(logsumexp(prior - log / 2))
        logs.append(logsumexp(parts))
    return terms.inclusion(numpy.array(logs) + terms.log_prior)

"""Small regressions that are hard on a sampler, drawn from seeds, and a judge of their fits."""

import dataclasses
import math

import evidence
import grpc
import numpy
from harness import jobs, models
from scipy import special, stats

FAMILIES = ["gaussian", "logistic", "gaussian", "poisson", "gaussian", "student-t", "gaussian"]
MOST_GAUSSIAN_COLUMNS, MOST_OTHER_COLUMNS = 14, 7
MCSE = 0.005


def unit(values):
    return (values - values.mean()) / values.std()


def levels(random, rows, count):
    """A factor in which every level is about as frequent."""
    return random.permutation(numpy.arange(rows) % count)


def labels(codes):
    return numpy.array([chr(ord("a") + code) for code in codes])


# Each kind makes columns that take at most `room` coefficients, and the signal that they carry.


def odd_baseline(random, rows, room):
    """Only the first level differs, so all the indicators matter together."""
    codes = levels(random, rows, random.integers(room // 2 + 2, room + 2))
    return [labels(codes)], 1.0 * (codes == 0)


def together(random, rows, room):
    """The signal is the little that is left of the columns' sum."""
    x = random.normal(size=(random.integers(2, min(room, 8) + 1), rows))
    signal = random.normal(size=rows)
    return list(x - x.mean(0) + 10 ** random.uniform(-1.8, -0.8) * signal), signal


def near_dependent(random, rows, room):
    """The columns are all but spanned by two or three hidden ones."""
    hidden = random.normal(size=(random.integers(2, 4), rows))
    x = random.normal(size=(random.integers(4, min(room, 9) + 1), len(hidden))) @ hidden
    return list(x + 10 ** random.uniform(-2.5, -1) * random.normal(size=x.shape)), hidden[0]


def duplicates(random, rows, room):
    a, b = random.normal(size=(2, rows))
    copies = random.permutation([a, 32 - 1.8 * a, a + b, b])[: random.integers(1, min(room - 1, 5))]
    return [a, b, *copies], a + random.choice([0, 1, -0.5]) * b


def nested(random, rows, room):
    """Each level of one factor lies within a level of the other."""
    groups = 2 if room < 7 else random.integers(2, 4)
    inner = levels(random, rows, random.integers(2 * groups, min(room - groups + 2, 9) + 1))
    outer = inner % groups
    return [labels(outer), labels(inner)], random.normal(size=groups)[outer]


def rare_levels(random, rows, room):
    """Some levels, perhaps the first, have only one or two rows."""
    count = random.integers(4, min(room, 8) + 2)
    codes = levels(random, rows, 2)
    for level in range(2, count):
        codes[2 * level: 2 * level + random.integers(1, 3)] = level
    codes = random.permutation(count)[codes]
    return [labels(codes)], random.normal(size=count)[codes] / numpy.bincount(codes)[codes] ** 0.5


def separation(random, rows, room):
    """A number or a level tells the response, all but exactly in the families with noise."""
    x, codes = random.normal(size=rows), levels(random, rows, 4)
    return [x, labels(codes)], x if random.random() < 0.5 else -1.0 * (codes == random.integers(4))


def wild_scales(random, rows, room):
    """Skewed columns with outliers, in extreme units and far from zero."""
    x = random.normal(size=(4, rows))
    x[1], x[2] = numpy.exp(3 * x[1]), random.standard_cauchy(rows)
    scales = 10 ** random.uniform(-9, 9, (4, 1))
    signal = unit(x[0]) + unit(x[random.integers(1, 4)])
    return list(scales * (x + 10 ** random.uniform(0, 5, (4, 1)))), signal


# By name: the columns, and whether the effect is sized to leave two modes about equally heavy.
KINDS = {
    "odd-baseline": (odd_baseline, False),
    "odd-baseline-balanced": (odd_baseline, True),
    "together": (together, False),
    "together-balanced": (together, True),
    "near-dependent": (near_dependent, False),
    "duplicates": (duplicates, False),
    "nested": (nested, False),
    "rare-levels": (rare_levels, False),
    "separation": (separation, False),
    "wild-scales": (wild_scales, False),
}


def coded(columns):
    """The coefficients' names and their columns, as Sticky codes a table."""
    design = {}
    for name, values in columns.items():
        if values.dtype.kind == "U":
            later = sorted(set(values))[1:]
            design |= {f"{name}={level}": 1.0 * (values == level) for level in later}
        else:
            design[name] = values
    return list(design), numpy.column_stack(list(design.values()))


def draw_model(random, family):
    gaussian = family == "gaussian"
    g_prior = gaussian and random.random() < 0.4
    return evidence.Model(
        family=family,
        g_prior=g_prior,
        slab_sd=None if g_prior else random.choice([None, None, 5.0, 20.0]),
        noise_sd=1.0 if gaussian and random.random() < 0.3 else None,
        inclusion=random.choice([None, None, 0.5, 0.1, 0.01]),
    )


def respond(family, predictor, chances):
    """The responses at these quantiles, so that a larger effect keeps the same noise."""
    if family == "gaussian":
        return predictor + special.ndtri(chances)
    if family == "student-t":
        return predictor + special.stdtrit(evidence.STUDENT_DEGREES, chances)
    if family == "poisson":
        return stats.poisson.ppf(chances, numpy.exp(numpy.minimum(1 + predictor / 2, 7)))
    return 1.0 * (chances < special.expit(2 * predictor))


class Design:
    """Consecutive seeds go through every pair of a kind and a family."""

    def __init__(self, seed):
        random = numpy.random.default_rng(seed)
        self.seed, self.kind = seed, list(KINDS)[seed % len(KINDS)]
        self.model = draw_model(random, FAMILIES[seed % len(FAMILIES)])
        make, balanced = KINDS[self.kind]
        gaussian = self.model.family == "gaussian"
        room = random.integers(6, (MOST_GAUSSIAN_COLUMNS if gaussian else MOST_OTHER_COLUMNS) + 1)
        rows = random.integers(40, 300 if gaussian else 120)
        plain, chances = random.normal(size=rows), random.random(rows)
        awkward, signal = make(random, rows, room - 1)
        self.columns = {"plain": plain} | {f"x{j}": values for j, values in enumerate(awkward)}
        x = coded(self.columns)[1]
        for j in range(random.integers(min(room - x.shape[1], 3) + 1)):
            self.columns[f"idle{j}"] = random.normal(size=rows)
        self.names, self.x = coded(self.columns)

        def response(effect):
            return respond(self.model.family, 0.4 * plain + effect * unit(signal), chances)

        effect = 10 ** random.uniform(*((1, 2.5) if make is separation else (-0.7, 0.7)))
        if balanced:
            effect = self.balance(x, response, log_odds=random.uniform(-2, 2))
        self.y = response(effect)
        if make is wild_scales and self.model.has_noise:
            self.rescale(10 ** random.uniform(-9, 9))

    def balance(self, x, response, log_odds):
        """The effect at which all of `x` has these odds against its first column alone."""
        priors = self.model.log_prior(numpy.array([1, x.shape[1]]), len(self.names))
        low, high = 0.1, 10
        for _ in range(9):
            effect = math.sqrt(low * high)
            odds = evidence.log_bayes_factor(self.model, x, response(effect), 1)
            low, high = (effect, high) if odds + priors[1] - priors[0] < log_odds else (low, effect)
        return effect

    def rescale(self, factor):
        self.y = factor * (self.y + 1000)
        widths = {name: getattr(self.model, name) for name in ("slab_sd", "noise_sd")}
        self.model = dataclasses.replace(
            self.model, **{name: width * factor for name, width in widths.items() if width}
        )

    def spec(self):
        model = self.model
        columns = [
            {"name": name, "labels" if values.dtype.kind == "U" else "numbers": values.tolist()}
            for name, values in (self.columns | {"y": self.y}).items()
        ]
        return models.ModelSpec(
            regression={
                "table": {"columns": columns},
                "response": "y",
                "family": model.family.upper().replace("-", "_"),
                "slab": {"zellner": {}} if model.g_prior else {"normal": {"sd": model.slab_sd}},
                "noise_sd": model.noise_sd,
                "inclusion_prior": {"probability": model.inclusion},
            }
        )

    def flags(self):
        """Those of `sticky fit` that give the same job."""
        model = self.model
        flags = {
            "response": "y",
            "family": model.family,
            "slab": "g" if model.g_prior else model.slab_sd and f"normal:{model.slab_sd!r}",
            "noise-sd": model.noise_sd,
            "inclusion-prior": model.inclusion,
            "seed": self.seed,
        }
        return " ".join(f"--{name} {value}" for name, value in flags.items() if value is not None)

    def exact(self, draws):
        random = numpy.random.default_rng([self.seed, 1])
        return evidence.inclusion(self.model, self.x, self.y, random, draws)


def worst_miss(design, coordinates):
    """Describes the inclusion probability that is furthest beyond its allowance, if any is."""
    fitted = {coordinate.name: coordinate for coordinate in coordinates}
    found, mcse = numpy.array([(fitted[n].inclusion, fitted[n].mcse) for n in design.names]).T
    # A loose oracle would excuse a miss, and one that understates its error would invent one.
    for draws in (evidence.USUAL_DRAWS, 200_000):
        exact, error = design.exact(draws)
        excess = numpy.abs(found - exact) - (5 * numpy.hypot(mcse, error) + MCSE)
        if excess.max() <= 0 and error.max() <= MCSE:
            break
    j = excess.argmax()
    if excess[j] <= 0:
        return None
    return (
        f"{design.names[j]} is {found[j]:.4f} (MCSE {mcse[j]:.4f}),"
        f" but should be {exact[j]:.4f} (error {error[j]:.4f})"
    )


def judge(server, design, seconds, sampler="ZIGZAG"):
    """Fits by the default rule. Gives "right", "wrong", "unconverged" or "failed", and why."""
    try:
        model_id = server.create(design.spec())
        stop = {"mcse": MCSE, "seconds": seconds}
        spec = {"seed": design.seed, "sampler": sampler, "stop": stop, "skeleton_bytes": 0}
        job = server.wait(server.submit(model_id, **spec))
        coordinates = server.coordinates(job.id) if job.state == jobs.Job.SUCCEEDED else None
        server.api.DeleteJob(jobs.DeleteJobRequest(job_id=job.id))
        server.api.DeleteModel(models.DeleteModelRequest(model_id=model_id))
    except grpc.RpcError as error:
        return "failed", error.details()
    if coordinates is None:
        return "failed", job.error
    if not job.converged:
        return "unconverged", " | ".join(warning.message for warning in job.warnings)
    miss = worst_miss(design, coordinates)
    return ("wrong", miss) if miss else ("right", "")

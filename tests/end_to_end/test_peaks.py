"""Mass that lies at a second peak of a sub-model, or in sub-models that no flip leads toward."""

import json

import evidence
import family_oracle
import numpy
import pandas
import pytest
from harness import sticky
from scipy import special, stats
from term_oracle import Terms, linear
from test_terms import saved


def fit(folder, frame, *words):
    result = json.loads(sticky("fit", saved(frame, folder), *words, "--format", "json").stdout)
    return result, {row["name"]: row for row in result["coordinates"]}


def dispersed_evidence(x, y, slab_sd):
    """On a grid of the dispersion. Counts are large, so Laplace's method does for the rest."""
    x = numpy.column_stack([numpy.ones(len(y)), x])
    ridge = numpy.array([10.0] + [slab_sd] * (x.shape[1] - 1)) ** -2
    beta, logs = numpy.linalg.lstsq(x, numpy.log(y), rcond=None)[0], []
    for log_size in numpy.arange(20, -3, -0.1):
        size = numpy.exp(log_size)
        for _ in range(8):
            share = special.expit(x @ beta - log_size)
            curvature = x.T * ((y + size) * share * (1 - share)) @ x + numpy.diag(ridge)
            beta += numpy.linalg.solve(curvature, x.T @ (y - (y + size) * share) - ridge * beta)
        odds = x @ beta - log_size
        rows = y * odds - (y + size) * numpy.logaddexp(0, odds) - special.betaln(y, size)
        prior = (numpy.log(ridge).sum() - ridge @ beta**2 - log_size) / 2 - size**-0.5
        logs.append(rows.sum() + prior - numpy.linalg.slogdet(curvature)[1] / 2)
    return special.logsumexp(logs)


@pytest.mark.parametrize("gap", [0.05, 0.065, 0.07])
def test_a_dispersion_does_not_hide_an_effect_beyond_the_slab(tmp_path, gap):
    """Only a fit of the difference leaves so little dispersion that the third column shows."""
    random = numpy.random.default_rng(4)
    x = random.normal(size=(40, 3))
    y = random.poisson(numpy.exp(7 + 0.7 * x[:, 1] + 0.06 * x[:, 2]))
    x[:, 1] = x[:, 0] + gap * x[:, 1]
    scaled, masks = (x - x.mean(0)) / x.std(0, ddof=1), evidence.all_masks(3)
    exact = special.softmax([dispersed_evidence(scaled[:, mask], y, 1) for mask in masks]) @ masks
    frame = pandas.DataFrame(x).add_prefix("x").assign(y=y)
    words = ["--response", "y", "--family", "negative-binomial", "--inclusion-prior", 0.5]
    _, found = fit(tmp_path, frame, *words, "--clock", 2000)
    assert abs(found["x2"]["inclusion"] - exact[2]) < 4.5 * found["x2"]["mcse"] < 0.2


def test_the_noise_has_a_middle_peak_between_two_effects_beyond_the_slab(tmp_path):
    """It fits the larger effect and takes the other for noise, which then hides the third."""
    x = numpy.random.default_rng(5).normal(size=(150, 4))
    y, slabs = x @ [100, 3, 0.1, 0.2], numpy.array([3.85, 0.104, 1])
    scaled, centred = (x - x.mean(0)) / x.std(0, ddof=1), y - y.mean()
    logs, noises = [], numpy.geomspace(0.01, 1e5, 2000)
    for count in 2, 3:
        axes, sizes, _ = numpy.linalg.svd(scaled[:, :count] * slabs[:count], full_matrices=False)
        along, sums = axes.T @ centred, noises[:, None] + sizes**2
        misfit = (centred @ centred - along @ along) / noises + (along**2 / sums).sum(1)
        log = (149 - count) * numpy.log(noises) + numpy.log(sums).sum(1) + misfit
        prior = -1e-3 * numpy.log(noises) - 1e-6 * y.var(ddof=1) / noises
        logs.append(special.logsumexp(prior - log / 2))
    priors = pandas.DataFrame({"name": ["x0", "x1", "x2"], "slab_sd": slabs})
    priors.to_csv(tmp_path / "p.csv", index=False)
    words = ["--response", "y", "--priors", tmp_path / "p.csv", "--always", "x0,x1"]
    frame = pandas.DataFrame(x[:, :3]).add_prefix("x").assign(y=y)
    _, found = fit(tmp_path, frame, *words, "--inclusion-prior", 0.5)
    assert abs(found["x2"]["inclusion"] - special.softmax(logs)[1]) < 4.5 * found["x2"]["mcse"]


def test_a_slope_within_groups_is_found_beside_another_between_them(tmp_path):
    """At the lighter peak the groups have no spread, and a variable of theirs looks sure."""
    random = numpy.random.default_rng(2)
    site = numpy.repeat(numpy.arange(60), 2)
    (a, b), own = random.normal(size=(2, 60))[:, site], 0.2 * random.normal(size=120)
    y = 2 * own - a + 0.4 * b + 0.08 * random.normal(size=120)
    frame = pandas.DataFrame(dict(a=a + own, b=b, site=site, y=y))
    exact = family_oracle.grouped_linear(Terms(frame, ["a", "b"]), frame)
    _, found = fit(tmp_path, frame, "--formula", "y ~ a + b + (1 | site)", "--clock", 4000)
    assert abs(found["b"]["inclusion"] - exact["b"]) < 4.5 * found["b"]["mcse"] < 0.3


def test_a_few_repeated_groups_give_the_noise_a_second_peak(tmp_path):
    """Three people are seen twice, and their first response is carried forward."""
    random = numpy.random.default_rng(4)
    site = numpy.r_[numpy.arange(40), 0, 1, 2]
    a, b, noise = random.normal(size=(3, 43))
    y = 1.7 * a + noise
    y[40:] = y[:3]
    frame = pandas.DataFrame(dict(a=a, b=b, site=site, y=y))
    exact = family_oracle.grouped_linear(Terms(frame, ["a", "b"]), frame)
    _, found = fit(tmp_path, frame, "--formula", "y ~ a + b + (1 | site)", "--clock", 2000)
    assert abs(found["a"]["inclusion"] - exact["a"]) < 4.5 * found["a"]["mcse"]


@pytest.mark.parametrize("seed", [2, 3])
def test_a_factor_with_rare_levels_is_weighed_or_does_not_converge(tmp_path, seed):
    """Each level's effect is N(0, c/n) about their mean, so it is integrated by itself."""
    sizes, events = numpy.array([2000, 2000] + [2] * 40), numpy.array([25, 95] + [0] * 40)
    c, means, nodes = 4079 / 41, numpy.arange(-6, -2, 0.01), numpy.linspace(-6, 6, 601)

    def loss(eta, ones, rows):
        return rows * numpy.logaddexp(0, eta) - ones * eta

    inside = stats.norm.logpdf(means, 0, (100 - c / 4080) ** 0.5)
    for rows, ones in zip(sizes, events):
        eta = means[:, None] + (c / rows) ** 0.5 * nodes
        logs = stats.norm.logpdf(nodes) - loss(eta, ones, rows)
        inside += special.logsumexp(logs, axis=1) + numpy.log(0.02)
    outside = stats.norm.logpdf(means, 0, 10) - loss(means, 120, 4080)
    exact = special.expit(special.logsumexp(inside) - special.logsumexp(outside))
    y = numpy.concatenate([1 * (numpy.arange(rows) < ones) for rows, ones in zip(sizes, events)])
    frame = pandas.DataFrame({"f": numpy.repeat([f"l{k:02}" for k in range(42)], sizes), "y": y})
    words = ["--formula", "y ~ f", "--family", "logistic", "--mcse", 0.005, "--seconds", 3]
    result, _ = fit(tmp_path, frame, *words, "--seed", seed)
    assert 0.3 < exact < 0.7
    assert not result["converged"] or abs(result["terms"][0]["inclusion"] - exact) < 4.5 * 0.005


@pytest.mark.parametrize("seed", [1, 2])
def test_each_of_many_sets_that_explain_the_same_gets_its_share(tmp_path, seed):
    """Each factor sorts the ill rows in its own way, and turning the rows turns the factors."""
    random = numpy.random.default_rng(12)
    ill = random.random(100) < 0.5
    levels = numpy.where(ill[:, None], random.integers(1, 7, (100, 10)), 0)
    table = numpy.vstack([numpy.roll(levels, turn, axis=1) for turn in range(10)])
    frame = pandas.DataFrame(numpy.array(list("abcdefg"))[table]).add_prefix("f")
    frame["y"] = numpy.tile(3 * ill + random.normal(size=100), 10)
    words = ["--response", "y", "--slab", "g", "--seed", seed, "--sampler", "gibbs"]
    result, found = fit(tmp_path, frame, *words, "--mcse", 0.005)
    shares = numpy.array([found[f"f{k}=b"]["inclusion"] for k in range(10)])
    assert result["converged"] and abs(shares - shares.mean()).max() < 4.5 * 0.005


def paired_inclusion(x, pairs):
    """Of a slope, by quadrature over it, each pair's level, their mean and both sds."""
    unit = pairs.std(ddof=1)
    pairs, x = (pairs - pairs.mean()) / unit, (x - x.mean()) / x.repeat(2).std(ddof=1)
    levels, centres = numpy.arange(-4, 4, 0.002), numpy.linspace(-9, 9, 601)
    mean, slope = numpy.meshgrid(numpy.linspace(-1.5, 1.5, 41), numpy.linspace(-2, 2, 61))
    noises = numpy.geomspace(0.003, 0.06, 16)
    fits = [stats.t.pdf(pairs[..., None], 4, levels, noise).prod(1) for noise in noises]
    total = numpy.full(slope.shape, -numpy.inf)
    for spread in numpy.geomspace(0.25, 3, 24):
        blurred = numpy.log(fits @ stats.norm.pdf(levels[:, None], centres, spread) + 1e-300)
        for noise, own in zip(noises, blurred):
            logs = sum(numpy.interp(mean + slope * at, centres, row) for at, row in zip(x, own))
            prior = numpy.log(spread) - spread**2 / 2 - 2e-3 * numpy.log(noise) - 1e-6 / noise**2
            total = numpy.logaddexp(total, logs + prior)
    inside = special.logsumexp(total + stats.norm.logpdf(slope)) + numpy.log(4 / 60)
    return special.expit(inside - special.logsumexp(total[30]))


def test_an_intercept_visits_both_rows_of_a_pair_that_disagree(tmp_path):
    random = numpy.random.default_rng(1)
    x = numpy.sort(random.normal(size=20))
    pairs = (4 * x + 8 * random.normal(size=20))[:, None] + 0.1 * random.normal(size=(20, 2))
    pairs[-1, 1] -= 25
    frame = pandas.DataFrame(dict(x=x.repeat(2), y=pairs.ravel(), id=numpy.arange(40) // 2))
    _, found = fit(tmp_path, frame, "--formula", "y ~ x + (1 | id)", "--family", "student-t")
    assert abs(found["x"]["inclusion"] - paired_inclusion(x, pairs)) < 4.5 * found["x"]["mcse"]


def test_rival_explanations_of_one_huge_count_share_the_weight(tmp_path):
    """The quadratic at either says that the other is hopeless, and both together are rare."""
    x = numpy.array([
        [-1, -5, 20, -1, 0, 0, -37, -1, -50, -1, 0, -1, -2, 2, -3],
        [0.6, 0.1, -6.3, 1.1, 1.4, 0.3, -0.1, -0.6, 1.2, 0.5, -0.6, -2, 2.1, -0.4, 0.2],
    ]).T
    y = numpy.array([0, 1, 153, 0, 0, 1, 0, 4, 0, 0, 0, 2, 0, 2, 0.0])
    model = evidence.Model("poisson", slab_sd=10, inclusion=1e-4)
    exact, error = evidence.inclusion(model, x, y, numpy.random.default_rng(1), 100_000)
    words = ["--response", "y", "--family", "poisson", "--inclusion-prior", 1e-4]
    words += ["--slab", "normal:10"]
    _, found = fit(tmp_path, pandas.DataFrame(x).add_prefix("x").assign(y=y), *words)
    assert abs(found["x0"]["inclusion"] - exact[0]) < 4.5 * (found["x0"]["mcse"] + error[0])
    assert 0.05 < exact[0] < 0.95


@pytest.mark.parametrize("discordant, likely", [(74, True), (120, False)])
def test_a_factor_of_many_pairs_is_weighed_or_warned_of(tmp_path, discordant, likely):
    """Given the intercept, each pair's level is integrated by itself."""
    counts = numpy.array([100 - discordant // 2, discordant, 100 - discordant // 2])
    ones = numpy.repeat([0, 1, 2], counts)
    nodes, weights = numpy.polynomial.hermite_e.hermegauss(60)
    means = numpy.linspace(-2, 2, 201)[:, None]

    def log_evidence(sd):
        eta = means + sd * nodes
        each = [numpy.exp(k * eta - 2 * numpy.logaddexp(0, eta)) @ weights for k in range(3)]
        return special.logsumexp(counts @ numpy.log(each))

    assert (log_evidence(2.5) > log_evidence(0)) == likely
    y = 1 * (numpy.arange(2) < ones[:, None]).ravel()
    frame = pandas.DataFrame({"f": [f"p{row // 2}" for row in range(400)], "y": y})
    words = ["--formula", "y ~ f", "--family", "logistic", "--slab", "normal:2.5"]
    result, found = fit(tmp_path, frame, *words, "--sampler", "gibbs", "--clock", 500)
    warned = any("hard to weigh" in warning["message"] for warning in result["warnings"])
    assert (warned or found["f=p1"]["inclusion"] > 0.01) == likely


@pytest.mark.parametrize(
    "prior, effect, warned",
    [("beta:1,1", 0, True), ("beta:1,1", 3, False), ("beta:1,99", 0, False)],
)
def test_overfull_sub_models_are_warned_of_if_they_may_matter(tmp_path, prior, effect, warned):
    """Each gives any binary response a chance near 2^-250, as the empty model does."""
    random = numpy.random.default_rng(7)
    x = random.normal(size=(250, 1200))
    y = 1 * (random.logistic(effect * x[:, 0]) > 0)
    frame = pandas.DataFrame(x).add_prefix("x").assign(y=y)
    words = ["--response", "y", "--family", "logistic", "--sampler", "gibbs", "--clock", 300]
    result, _ = fit(tmp_path, frame, *words, "--inclusion-prior", prior)
    messages = " ".join(warning["message"] for warning in result["warnings"])
    assert ("as many variables as rows" in messages) == warned
    assert (result["coordinates"][-1]["mcse"] > 0.1) == warned


@pytest.mark.parametrize("slab", ["g", "zellner-siow"])
def test_saturated_sub_models_show_in_the_error_just_if_the_prior_weighs_them(tmp_path, slab):
    """Under beta:1,1 those of 79 columns are together exactly as likely as the empty model."""
    cells = numpy.random.default_rng(3).normal(size=(80, 101))
    frame = pandas.DataFrame(cells[:, 1:]).add_prefix("x").assign(y=cells[:, 0])
    words = ["--response", "y", "--slab", slab, "--sampler", "gibbs", "--clock", 4000]
    result, _ = fit(tmp_path, frame, *words, "--inclusion-prior", "beta:1,1")
    messages = {warning["code"]: warning["message"] for warning in result["warnings"]}
    assert not result["converged"] and "as many variables as rows" in messages["MISSED_MODE"]
    assert fit(tmp_path, frame, *words)[0]["warnings"] == []


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_column_and_its_copy_share_their_interactions_under_the_g_prior(tmp_path, seed):
    """They exclude each other, so by symmetry each has one half."""
    random = numpy.random.default_rng(8)
    x, e = random.binomial(2, 0.4, (300, 30)), random.normal(size=(300, 3))
    x[:, 1] = x[:, 0]
    y = (x[:, 0] - 0.8) * (1 + e.sum(1)) + random.normal(size=300)
    frame = pandas.DataFrame(x).add_prefix("x").join(pandas.DataFrame(e).add_prefix("e"))
    formula = f"y ~ ({' + '.join(frame.columns[:30])}) * (e0 + e1 + e2)"
    words = ["--formula", formula, "--slab", "g", "--seed", seed]
    result, found = fit(tmp_path, frame.assign(y=y), *words)
    assert result["converged"] and abs(found["x0"]["inclusion"] - 0.5) < 4.5 * found["x0"]["mcse"]


def test_the_mass_with_every_margin_in_is_found(tmp_path):
    """Those sub-models have e^297 times the empty one's prior, which outweighs their cost."""
    cells = numpy.random.default_rng(9).normal(size=(100, 51))
    frame = pandas.DataFrame(cells[:, 1:]).add_prefix("x").assign(y=cells[:, 0] + cells[:, 1])
    words = ["--formula", "y ~ .^2", "--inclusion-prior", 0.25, "--sampler", "gibbs"]
    _, found = fit(tmp_path, frame, *words, "--clock", 10, "--chains", 1)
    assert min(found[f"x{j}"]["inclusion"] for j in range(50)) > 0.9


@pytest.mark.parametrize("seed", [0, 2])
def test_every_sub_model_of_a_small_model_is_weighed(tmp_path, seed):
    """Six of twelve columns fit ten rows all but exactly, and no fewer are of any use."""
    random = numpy.random.default_rng(seed)
    x = random.normal(size=(10, 12))
    y = x[:, :6] @ random.choice([-1, 1], 6) + 1e-5 * random.normal(size=10)
    words = ["--response", "y", "--slab", "hyper-g", "--inclusion-prior", 0.1, "--seed", 1]
    result, found = fit(tmp_path, pandas.DataFrame(x).add_prefix("x").assign(y=y), *words)
    assert result["converged"] and min(found[f"x{j}"]["inclusion"] for j in range(6)) > 0.99


def test_unlike_terms_that_complete_the_same_span_share_the_weight(tmp_path):
    """Beside b, c and q, either p or b:q gives each of the six cells a mean of its own."""
    random = numpy.random.default_rng(0)
    cell = numpy.arange(120) % 6
    p, q, means = random.normal(size=(3, 6))[:, cell]
    b, c = numpy.array(list("uv"))[cell % 2], numpy.array(list("rst"))[cell % 3]
    frame = pandas.DataFrame(dict(b=b, c=c, p=p, q=q, y=means + 0.03 * random.normal(size=120)))
    words = ["--formula", "y ~ b + c + p + q + b:q", "--slab", "g", "--inclusion-prior", 0.5]
    result, found = fit(tmp_path, frame, *words, "--mcse", 0.005, "--seconds", 20)
    assert result["converged"] and abs(found["p"]["inclusion"] - 0.5) < 4.5 * found["p"]["mcse"]


@pytest.mark.parametrize("kind, seed", [("miscoded", 2), ("skewed", 3)])
def test_far_cells_do_not_hide_a_pair(tmp_path, kind, seed):
    """The rows that they are in are fitted well, but hold most of the pair's difference."""
    random = numpy.random.default_rng(seed)
    x, gap = random.normal(size=(300, 400)), random.normal(size=300)
    if kind == "skewed":
        x = numpy.exp(2 * x[:, :270])
        x[:, 1] = x[:, 0] * numpy.exp(0.3 * gap)
        predictor, words = x[:, 1] - x[:, 0], ["--no-standardize"]
    else:
        x[:, 1] = x[:, 0] + 0.2 * gap
        x[0, 0] = -25
        predictor, words = 7 * (x[:, 1] - x[:, 0]), ["--slab", "normal:5"]
    frame = pandas.DataFrame(x).add_prefix("x").assign(y=1 * (random.logistic(predictor) > 0))
    words += ["--response", "y", "--family", "logistic", "--sampler", "gibbs", "--clock", 50]
    _, found = fit(tmp_path, frame, *words)
    assert min(found[name]["inclusion"] for name in ("x0", "x1")) > 0.9


def rival_factors(seed, count):
    """Two sets of binned parts each add up to one signal. The rest are noise."""
    random = numpy.random.default_rng(seed)
    signal, columns = random.normal(size=1000), {}
    for side in "ab":
        parts = random.normal(size=(count, 1000))
        parts = signal + 2 * (parts - parts.mean(0)) + 0.2 * random.normal(size=parts.shape)
        for k, part in enumerate(parts):
            columns[f"{side}{k}"] = pandas.qcut(part, 12, list("ABCDEFGHIJKL")).astype(object)
    rivals = list(columns)
    columns |= {f"z{k}": random.normal(size=1000) for k in range(12)}
    return pandas.DataFrame(columns).assign(y=signal + 1.5 * random.normal(size=1000)), rivals


@pytest.mark.parametrize("seed, count", [(47, 2), (6, 3)])
def test_rival_sets_of_factors_share_the_weight(tmp_path, seed, count):
    """The sub-model with both sets is far lighter than either."""
    frame, rivals = rival_factors(seed, count)
    exact = linear(Terms(frame, rivals, prior=0.01), frame.y)[0]
    words = ["--formula", "y ~ .", "--inclusion-prior", 0.01, "--mcse", 0.005, "--seconds", 20]
    result, _ = fit(tmp_path, frame, *words)
    found = {term["name"]: term for term in result["terms"]}["a0"]
    assert result["converged"] and 0.05 < exact["a0"] < 0.95
    assert abs(found["inclusion"] - exact["a0"]) < 4.5 * found["mcse"] + 0.005

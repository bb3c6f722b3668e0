"""Modes that no single move leads toward, and effects that the slab hides."""

import itertools
import json

import evidence
import numpy
import pandas
import pytest
from harness import DATA, sticky
from planted import Design, respond
from scipy import optimize, special

CASES = {
    "odd-baseline": ([], [f"site=s{level:02}" for level in range(1, 12)]),
    "six-together": (["--slab", "g"], ["z34", "z42", "z70", "z101", "z127", "z147"]),
    "five-together": (
        ["--family", "logistic", "--slab", "normal:5"],
        ["z24", "z33", "z57", "z67", "z78"],
    ),
}


def fit(name, *flags):
    words = [DATA / f"{name}.csv.gz", "--response", "y", *CASES[name][0], *flags]
    return json.loads(sticky("fit", *words, "--format", "json").stdout)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("name", CASES)
def test_the_whole_set_is_in_whatever_the_seed(name, seed):
    result = fit(name, "--seed", seed)
    inclusion = {c["name"]: c["inclusion"] for c in result["coordinates"]}
    assert result["converged"] and result["warnings"] == []
    assert min(inclusion[member] for member in CASES[name][1]) > 0.999


@pytest.mark.parametrize("flags", [["--jumps", "off"], ["--sampler", "gibbs"], ["--chains", "1"]])
def test_so_it_is_with_other_samplers(flags):
    result = fit("odd-baseline", *flags, "--clock", 2000)
    inclusion = {c["name"]: c["inclusion"] for c in result["coordinates"]}
    assert min(inclusion[member] for member in CASES["odd-baseline"][1]) > 0.999


def fit_table(table, *flags):
    result = json.loads(sticky("fit", DATA / table, *flags, "--format", "json").stdout)
    return result, {c["name"]: c for c in result["coordinates"]}


@pytest.mark.parametrize("seed", [0, 1])
def test_a_crowd_of_equal_effects_is_found(seed):
    result, found = fit_table("fourteen.csv.gz", "--response", "y", "--seed", seed)
    assert result["converged"]
    likely = {name for name, c in found.items() if c["inclusion"] > 0.99}
    assert likely == {"(intercept)", *(f"x{j}" for j in range(14))}


@pytest.mark.parametrize("seed", [30282, 30480, 41742])
def test_a_crowd_that_all_but_fixes_the_ranks_of_a_response_is_found(tmp_path, seed):
    """Two are ordinal and one is Cox. It far outweighs the empty model, so a chain starts in it."""
    design = Design(seed)
    table = design.write(tmp_path / "crowd.csv", range(design.x.shape[1]))
    _, found = fit_table(table, *design.flags(), "--sampler", "gibbs", "--clock", 20)
    assert numpy.median([found[f"x{j}"]["inclusion"] for (j,) in design.effects]) > 0.2


def test_the_searches_do_not_depend_on_the_threads_or_the_shards(tmp_path):
    words = ["fit", DATA / "fourteen.csv.gz", "--response", "y", "--clock", 100, "--seed", 5]
    for chains in ["0", "1-3"]:
        sticky(*words, "--shard", chains, "--out", tmp_path / chains)
    merged = sticky("merge", tmp_path / "0", tmp_path / "1-3", "--format", "csv").stdout
    for threads in [1, 3]:
        assert sticky(*words, "--threads", threads, "--format", "csv").stdout == merged


def test_rows_with_leverage_are_taken_for_outliers():
    flags = ["--response", "y", "--loss", "log(1+(y-eta)^2)", "--slab", "normal:5"]
    result, found = fit_table("leverage.csv", *flags)
    assert result["converged"]
    assert [found[f"x{j}"]["mean"] for j in range(4)] == pytest.approx([3] * 4, abs=0.4)


@pytest.mark.parametrize("jumps", ["on", "off"])
def test_a_light_mode_gets_its_weight_or_shows_in_the_error(jumps):
    """The mode with every term gives x5 the probability 0.036, from 0.004."""
    flags = ["--formula", "y ~ .^2", "--slab", "hyper-g", "--inclusion-prior", "beta:1,1"]
    result, found = fit_table("dense.csv", *flags, "--jumps", jumps, "--chains", 1, "--clock", 300)
    assert not result["converged"]
    assert abs(found["x5"]["inclusion"] - 0.036) < 3 * found["x5"]["mcse"]
    if jumps == "on" and found["x5"]["inclusion"] < 0.005:  # The error is then the audit's alone.
        assert found["x5"]["mcse"] < 2 * 0.032


def fit_made_up(folder, x, y, *flags, **others):
    table = pandas.DataFrame(x).add_prefix("x").assign(y=y, **others)
    table.to_csv(folder / "made-up.csv", index=False)
    return fit_table(folder / "made-up.csv", *flags)


@pytest.mark.parametrize("columns", [10, 400])
@pytest.mark.parametrize("hider", ["bad cells", "groups", "a factor"])
def test_a_pair_is_found_behind(tmp_path, hider, columns):
    """The response is what is left of x0 beside its partner, by hundreds in log-mass."""
    random = numpy.random.default_rng(8)
    x, (shared, gap, noise) = random.normal(size=(300, columns)), random.normal(size=(3, 300))
    x[:, 0], x[:, 1] = shared + 0.07 * gap, shared - 0.07 * gap
    level = numpy.arange(300) % 30
    flags, others = ["--response", "y", "--family", "student-t"], {}
    if hider == "bad cells":
        x[:3, 0] += 15
    elif hider == "groups":
        x[:, :2] += random.normal(size=(30, 2))[level]
        flags, others = ["--formula", "y ~ . + (1 | g)"], {"g": [f"g{k}" for k in level]}
    else:
        x[:, 0] = random.normal(size=10)[level % 10] + 0.07 * gap
        flags, others = ["--formula", "y ~ .", "--slab", "g"], {"f": [f"f{k % 10}" for k in level]}
    _, found = fit_made_up(tmp_path, x, gap + 0.3 * noise, *flags, "--clock", 200, **others)
    assert found["x0"]["inclusion"] > 0.99


@pytest.mark.parametrize("rows, columns, parts", [(100, 250, 5), (200, 1500, 2)])
def test_a_total_and_its_parts_are_found_in_wide_data(tmp_path, rows, columns, parts):
    """The response is what the parts leave of the total, by over 50 in log-mass."""
    random = numpy.random.default_rng(11)
    x, (gap, noise) = random.normal(size=(rows, columns)), random.normal(size=(2, rows))
    x[:, 0] = x[:, 1:parts + 1].sum(1) + 0.05 * gap
    flags = ["--response", "y", "--slab", "g", "--clock", 100]
    _, found = fit_made_up(tmp_path, x, gap + 0.3 * noise, *flags)
    assert min(found[f"x{j}"]["inclusion"] for j in range(parts + 1)) > 0.99


@pytest.mark.parametrize("rows, columns, parts", [(2000, 200, 2), (300, 3500, 1)])
def test_a_set_is_found_behind_its_stand_ins(tmp_path, rows, columns, parts):
    """Six ordinary columns explain as much as x0 and its parts do, at a higher prior cost."""
    random = numpy.random.default_rng(12)
    x, noise = random.normal(size=(rows, columns)), random.normal(size=(2, rows))
    gap = x[:, 10:16].sum(1) / 6**0.5 + 0.02 * noise[0]
    x[:, 0] = x[:, 1:parts + 1].sum(1) + 0.1 * gap
    flags = ["--response", "y", "--slab", "g", "--clock", 100]
    _, found = fit_made_up(tmp_path, x, gap + 0.7 * noise[1], *flags)
    assert found["x0"]["inclusion"] > 0.99 and found["x10"]["inclusion"] < 0.05


def test_a_pair_is_found_that_is_correlated_only_given_a_covariate(tmp_path):
    random = numpy.random.default_rng(8)
    x, (z, shared, gap) = random.normal(size=(400, 3200)), random.normal(size=(3, 400))
    x[:, 0], x[:, 1] = shared + z + 0.07 * gap, shared - z - 0.07 * gap
    y = respond("logistic", z + 1.5 * gap, 1, random)
    flags = ["--response", "y", "--adjust", "z", "--slab", "normal:10", "--family", "logistic"]
    flags += ["--sampler", "gibbs", "--clock", 20, "--chains", 1]
    _, found = fit_made_up(tmp_path, x.round(2), y, *flags, z=z)
    assert min(found["x0"]["inclusion"], found["x1"]["inclusion"]) > 0.99


def test_a_pair_is_found_that_is_correlated_only_given_many_covariates(tmp_path):
    random = numpy.random.default_rng(9)
    x, z = random.normal(size=(400, 1000)), random.normal(size=(400, 40))
    shared, gap, noise = random.normal(size=(3, 400))
    hiding = z[:, 20:].sum(axis=1) / 4
    x[:, 0], x[:, 1] = shared + hiding + 0.05 * gap, shared - hiding - 0.05 * gap
    covariates = {f"z{k}": column for k, column in enumerate(z.T)}
    flags = ["--response", "y", "--always", ",".join(covariates), "--slab", "normal:10"]
    flags += ["--sampler", "gibbs", "--clock", 20, "--chains", 1]
    _, found = fit_made_up(tmp_path, x.round(3), 0.6 * gap + noise, *flags, **covariates)
    assert min(found["x0"]["inclusion"], found["x1"]["inclusion"]) > 0.99


def test_a_pair_is_found_that_is_correlated_only_in_the_rows_at_risk(tmp_path):
    random = numpy.random.default_rng(10)
    x, (shared, gap) = random.normal(size=(600, 800)), random.normal(size=(2, 200))
    x[:200, 0], x[:200, 1] = shared + 0.12 * gap, shared - 0.12 * gap
    x[:, 2] = numpy.arange(600) < 200
    y = respond("logistic", numpy.r_[2.5 * gap, [-6] * 400], 1, random)
    flags = ["--response", "y", "--slab", "normal:5", "--family", "logistic"]
    flags += ["--sampler", "gibbs", "--clock", 20, "--chains", 1]
    _, found = fit_made_up(tmp_path, x.round(2), y, *flags)
    assert min(found["x0"]["inclusion"], found["x1"]["inclusion"]) > 0.99


def test_two_factors_that_mostly_agree_are_found_in_wide_data(tmp_path):
    random = numpy.random.default_rng(16)
    x, (a, other) = random.normal(size=(400, 450)), random.integers(4, size=(2, 400))
    b = numpy.where(random.random(400) < 0.13, other, a)
    effects = numpy.array([0, 8, 4, 12])
    y = respond("logistic", effects[a] - effects[b], 1, random)
    flags = ["--formula", "y ~ .", "--slab", "normal:5", "--family", "logistic"]
    flags += ["--inclusion-prior", 0.01, "--sampler", "gibbs", "--clock", 20, "--chains", 1]
    grades = numpy.array(list("wxyz"))
    result, _ = fit_made_up(tmp_path, x.round(2), y, *flags, a=grades[a], b=grades[b - 2])
    assert min(term["inclusion"] for term in result["terms"][-2:]) > 0.9


@pytest.mark.parametrize(
    "groups, columns, effects", [(20, 40, [-3, 3]), (60, 150, [1] * 15)], ids=["pair", "crowd"]
)
def test_effects_that_the_intercepts_take_up_are_found(tmp_path, groups, columns, effects):
    """They leave the groups next to no spread, and so are far heavier than the empty model."""
    random = numpy.random.default_rng(13)
    group, x = numpy.arange(600) % groups, random.normal(size=(groups, columns))
    if len(effects) == 2:
        x[:, 1] = x[:, 0] + 0.2 * x[:, 1]
    y = x[group, :len(effects)] @ effects + 0.15 * random.normal(size=600)
    flags = ["--formula", "y ~ . + (1 | g)", "--inclusion-prior", 0.01, "--slab", "normal:2"]
    flags += ["--sampler", "gibbs", "--clock", 300]
    _, found = fit_made_up(tmp_path, x[group], y, *flags, g=[f"g{k}" for k in group])
    assert min(found[f"x{j}"]["inclusion"] for j in range(len(effects))) > 0.95


@pytest.mark.parametrize(
    "family, effect, chance", [("logistic", 0.6, 1e-4), ("logistic", 0, 0.5), ("poisson", 0, 0.5)]
)
def test_a_far_cell_hides_nothing(tmp_path, family, effect, chance):
    """Its row has a response of zero, so any negative coefficient fits that and then ignores it."""
    random = numpy.random.default_rng(6)
    x = random.normal(size=(200, 2))
    y = respond(family, -effect * x[:, 0] - 2 * (family == "poisson"), 1, random)
    x[numpy.flatnonzero(y == 0)[0], 0] = 300
    model = evidence.Model(family, slab_sd=20, inclusion=chance)
    exact, error = evidence.inclusion(model, x, y, random, 30000)
    flags = ["--response", "y", "--family", family, "--slab", "normal:20", "--sampler", "gibbs"]
    _, found = fit_made_up(tmp_path, x, y, *flags, "--inclusion-prior", chance, "--clock", 2e4)
    assert abs(found["x0"]["inclusion"] - exact[0]) < 4.5 * (found["x0"]["mcse"] + error[0]) < 0.12


def test_outlying_groups_widen_the_spread_where_that_is_the_heavier_peak(tmp_path):
    """By quadrature, taking their rows for outliers is e^71 lighter, and makes the arm sure."""
    random = numpy.random.default_rng(1)
    group = numpy.repeat(numpy.arange(100), 3)
    y = random.normal(size=100)[group] / 2 + random.normal(size=300)
    y += 1.2 * (group % 2) + 25 * (group < 8)
    flags = ["--formula", "y ~ x0 + (1 | g)", "--family", "student-t", "--clock", 3000]
    result, found = fit_made_up(tmp_path, group % 2, y, *flags, g=group)
    assert result["parameters"][0]["mean"] > 5
    assert abs(found["x0"]["inclusion"] - 0.12) < 4.5 * found["x0"]["mcse"] < 0.4


def test_a_tight_cluster_that_is_far_out_in_no_column_is_taken_for_outliers(tmp_path):
    """Left out, it leaves a scale of 0.01 and not 1, which is worth hundreds in log-mass."""
    random = numpy.random.default_rng(3)
    x = random.normal(size=(300, 1)) + 0.2 * random.normal(size=(300, 30))
    x[:30] = 0.2 * (-1) ** numpy.arange(30) + 0.02 * random.normal(size=(30, 30))
    small = random.normal(size=300)
    y = x @ numpy.resize([6, 6, -6, -6], 30) + 0.01 * (random.normal(size=300) + small)
    y[:30] += 8
    flags = ["--response", "y", "--family", "student-t", "--mcse", 0.01]
    result, found = fit_made_up(tmp_path, numpy.c_[x, small], y, *flags)
    assert result["converged"] and found["x30"]["inclusion"] > 0.99


def orthogonal_sets(count, size, rows=300):
    """Each set's columns all but cancel. Also gives their sums' directions, and one of noise."""
    raw = numpy.random.default_rng(9).normal(size=(rows, count * size + 1))
    basis = numpy.linalg.qr(raw - raw.mean(0))[0]
    sets = [basis[:, k * size:(k + 1) * size] for k in range(count)]
    columns = [own - 0.97 * own.mean(1, keepdims=True) for own in sets]
    columns = [own / own.std(0, ddof=1) for own in columns]
    return columns, [own.sum(1) / size**0.5 for own in sets], basis[:, -1] * rows**0.5


def exact_inclusion(x, y, chance, copies=1):
    """Of the first column or any copy, with noise of 1 and a slab of 10. No two copies are in."""
    masses = numpy.zeros(2)
    for inside in itertools.product([False, True], repeat=x.shape[1]):
        own = x[:, inside]
        precision, pull = own.T @ own + numpy.eye(own.shape[1]) / 100, own.T @ y
        fit = pull @ numpy.linalg.solve(precision, pull) - numpy.linalg.slogdet(precision)[1]
        odds = copies * chance / (1 - chance) / 10
        masses[int(inside[0])] += numpy.exp(fit / 2) * odds ** own.shape[1]
    return masses[1] / masses.sum()


KNOWN = ["--response", "y", "--noise-sd", 1, "--slab", "normal:10", "--inclusion-prior"]


def test_each_of_many_independent_sets_gets_its_weight(tmp_path):
    sets, sums, noise = orthogonal_sets(16, 7)
    size = optimize.brentq(lambda t: exact_inclusion(sets[0], t * sums[0], 0.02) - 0.1, 0, 20)
    y = noise + size * sum(sums)
    _, found = fit_made_up(tmp_path, numpy.hstack(sets), y, *KNOWN, 0.02, "--mcse", 0.01)
    for k in range(16):
        assert abs(found[f"x{7 * k}"]["inclusion"] - 0.1) < 4.5 * found[f"x{7 * k}"]["mcse"] < 0.05


def test_a_set_is_found_among_hundreds_of_columns_that_seem_stronger(tmp_path):
    """The 21 large sets explain more than the triple, but not enough for so many variables."""
    sets, sums, noise = orthogonal_sets(22, 20, rows=1500)
    triple = sets[21][:, :3] - 0.97 * sets[21][:, :3].mean(1, keepdims=True)
    triple /= triple.std(0, ddof=1)
    own = triple.sum(1) / numpy.linalg.norm(triple.sum(1))
    y = noise + 11 * sum(sums[:21]) + 9 * own
    exact = exact_inclusion(triple, 9 * own, 0.02)
    _, found = fit_made_up(tmp_path, numpy.hstack([*sets[:21], triple]), y, *KNOWN, 0.02)
    assert exact > 0.9 and abs(found["x420"]["inclusion"] - exact) < 0.02


@pytest.mark.parametrize("gap", [0, 1e-3], ids=["exact", "near"])
def test_a_light_set_with_many_copies_shows_in_the_error(tmp_path, gap):
    """Each of its 6^8 sub-models has under a millionth of the mass."""
    (own,), (direction,), noise = orthogonal_sets(1, 8)
    size = optimize.brentq(lambda t: exact_inclusion(own, t * direction, 0.005, 6) - 0.6, 0, 20)
    x, y = numpy.repeat(own, 6, axis=1), noise + size * direction
    x += gap * numpy.random.default_rng(2).normal(size=x.shape)
    result, found = fit_made_up(tmp_path, x, y, *KNOWN, 0.005, "--clock", 500)
    assert not result["converged"]
    assert abs(found["x0"]["inclusion"] - 0.1) < 3 * found["x0"]["mcse"]


def test_a_swap_that_a_flow_does_not_make_shows_in_the_error(tmp_path):
    """Either column will do. The prior all but forbids both, and the data forbid having neither."""
    sets, _, noise = orthogonal_sets(2, 1)
    x = numpy.hstack(sets) @ [[1, 0.98], [0, (1 - 0.98**2) ** 0.5]]
    y = noise + 0.7 * x[:, 0]
    flags = [*KNOWN, 1e-7, "--jumps", "off", "--chains", 1, "--mcse", 0.005, "--clock", 3e4]
    result, found = fit_made_up(tmp_path, x, y, *flags)
    exact = exact_inclusion(x[:, ::-1], y, 1e-7)
    assert not result["converged"] and exact > 0.03
    assert abs(found["x1"]["inclusion"] - exact) < 3 * found["x1"]["mcse"]


@pytest.mark.parametrize("rare", [["--refresh-rate", 1e-9], ["--refresh-persistence", 1 - 1e-9]])
def test_a_flow_that_keeps_to_one_orbit_has_not_converged(rare):
    flags = ["--response", "y", "--jumps", "off", "--sampler", "boomerang", "--chains", 1]
    flags += ["--clock", 2e4, "--mcse", 0.1]
    messages = [
        " ".join(w["message"] for w in fit_table("diabetes.csv", *flags, *more)[0]["warnings"])
        for more in [rare, []]
    ]
    assert ["refreshed too seldom" in message for message in messages] == [True, False]


def test_heredity_gives_noise_a_mode_with_nearly_every_term(tmp_path):
    """Beta(1, 1) weighs the full model as the empty one, which is most of the rest."""
    random = numpy.random.default_rng(3)
    x, y = random.normal(size=(1000, 31)), random.normal(size=1000)
    pairs = [x[:, i] * x[:, j] for i, j in itertools.combinations(range(31), 2)]
    full = numpy.column_stack([numpy.ones(1000), x, *pairs])
    left = numpy.linalg.lstsq(full, y, rcond=None)[1][0] / (1000 * y.var())
    g = numpy.exp(numpy.arange(-12, 5, 0.02))
    factors = numpy.exp((999 - 496) / 2 * numpy.log1p(g) - 999 / 2 * numpy.log1p(g * left))
    odds = 0.02 * factors @ (g / (1 + g) ** 1.5 / 2)
    flags = ["--formula", "y ~ .^2", "--slab", "hyper-g", "--inclusion-prior", "beta:1,1"]
    _, found = fit_made_up(tmp_path, x, y, *flags, "--sampler", "gibbs", "--clock", 100)
    assert found["x0"]["inclusion"] + 3 * found["x0"]["mcse"] > odds / (1 + odds) / 2 > 0.005


def size_under_hyper_g(x, y):
    """The mean size under beta:1,1, for orthogonal columns: by quadrature over g, σ and w."""
    rows, y = len(y), y - y.mean()
    parts = (y @ x) ** 2 / (rows - 1)
    least, most = (y @ y - parts.sum()) / (rows - len(parts)), (y @ y - parts.max()) / rows
    variance = numpy.geomspace(0.7 * least, 1.3 * most, 40)[:, None]
    logit = numpy.linspace(-9, 9, 60)
    prior = logit - (len(parts) + 2) * numpy.logaddexp(0, logit)
    logs, sizes = [], []
    for g in numpy.geomspace(0.05, 1e6, 80):
        odds = (g / (1 + g) * parts / variance - numpy.log1p(g))[:, None] / 2 + logit[:, None]
        noise = -((rows - 1) * numpy.log(variance) + y @ y / variance) / 2
        logs.append(numpy.logaddexp(0, odds).sum(2) + prior + noise + numpy.log(g / (1 + g) ** 1.5))
        sizes.append(special.expit(odds).sum(2))
    return (special.softmax(logs) * sizes).sum()


def test_a_diffuse_mode_is_found_beside_a_sparse_one(tmp_path):
    """One large effect favours a large g, under which the 599 small ones are not worth having."""
    random = numpy.random.default_rng(1)
    x = random.normal(size=(1000, 600))
    x = numpy.linalg.qr(x - x.mean(0))[0] * 999**0.5
    effects = numpy.append(2, random.normal(size=600)[1:] / 200**0.5)
    y = x @ effects + random.normal(size=1000)
    flags = ["--response", "y", "--slab", "hyper-g", "--inclusion-prior", "beta:1,1"]
    _, found = fit_made_up(tmp_path, x, y, *flags, "--sampler", "gibbs", "--clock", 150)
    size = sum(c["inclusion"] for name, c in found.items() if name[0] == "x")
    # The errors all move together, so they add.
    error = sum(c["mcse"] for c in found.values())
    assert abs(size - size_under_hyper_g(x, y)) < 4.5 * error < 100


def conflicts(result):
    return [w for w in result["warnings"] if w["code"] == "SLAB_CONFLICT"]


def test_a_hidden_curve_is_named_and_each_remedy_shows_it():
    formula = ["--formula", "y ~ year + I(year^2)"]
    (warning,) = conflicts(fit_table("arch.csv", *formula)[0])
    assert warning["names"] == ["year", "I(year^2)"]
    wider = warning["message"].split("`slab` to ")[1].split()[0]
    centre = pandas.read_csv(DATA / "arch.csv").year.mean()
    for flags in [
        [*formula, "--slab", wider],
        [*formula, "--slab", "g"],
        ["--formula", f"y ~ year + I((year - {centre})^2)"],
    ]:
        result, _ = fit_table("arch.csv", *flags)
        assert not conflicts(result)
        assert result["terms"][-1]["inclusion"] > 0.99


@pytest.mark.parametrize("family", ["gaussian", "logistic", "poisson"])
@pytest.mark.parametrize("effect", [0, 1])
def test_the_slab_is_blamed_just_if_it_hides_a_difference(tmp_path, family, effect):
    random = numpy.random.default_rng(4)
    level, gap, idle = random.normal(size=(3, 300))
    y = respond(family, effect * gap * (2 if family == "logistic" else 0.7), 1, random)
    table = pandas.DataFrame({"a": level, "idle": idle, "b": level + gap / 300, "y": y})
    table.to_csv(tmp_path / "pair.csv", index=False)
    result, _ = fit_table(tmp_path / "pair.csv", "--response", "y", "--family", family)
    assert [w["names"] for w in conflicts(result)] == [["a", "b"]] * effect

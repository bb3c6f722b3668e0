"""Densities and losses that the user writes."""

import json
import re

import numpy
import pandas
import pytest
from harness import DATA, FOREVER, ROOT, jobs, models, rows, sticky, until

LOGISTIC = "log(1 + exp(eta)) - y * eta"
PIMA = [DATA / "pima.csv", "--mcse", 0.003, "--format", "csv"]


def run(folder, parameters, *flags, table=None, status=0, **terms):
    parameters = [p if isinstance(p, dict) else {"name": p} for p in parameters]
    density = {"parameters": parameters, **terms}
    if table:
        pandas.DataFrame(table).to_csv(folder / "t.csv", index=False)
        density["table"] = "t.csv"
    (folder / "job.json").write_text(json.dumps({"model": {"density": density}}))
    done = sticky("run", folder / "job.json", "--format", "json", *flags, status=status)
    return done.stderr if status else json.loads(done.stdout)


def assert_same(first, second):
    assert [row["name"] for row in first] == [row["name"] for row in second]
    for a, b in zip(first, second):
        error = numpy.hypot(float(a["mcse"]), float(b["mcse"]))
        assert abs(float(a["inclusion"]) - float(b["inclusion"])) <= 4.5 * error, (a, b)


def test_the_manuals_example_crosses_between_mirror_images(tmp_path):
    page = (ROOT / "docs" / "densities.md").read_text()
    density = json.loads(re.search(r"```json\n(.*?)```", page, re.S)[1])["model"]["density"]
    t = numpy.linspace(0, 3, 40)
    y = 3 * numpy.tanh(t) + numpy.random.default_rng(1).normal(size=40)
    table = {"t": t, "y": y, "note": ["x", None] * 20}
    del density["table"]
    result = run(tmp_path, density.pop("parameters"), table=table, **density)
    size, bend = numpy.meshgrid(*[numpy.linspace(-6, 6, 600)] * 2)
    errors = y - size[..., None] * numpy.tanh(bend[..., None] * t)
    weights = numpy.exp(-((errors**2).sum(axis=2) + size**2 + bend**2) / 2)
    assert result["converged"] and result["spec"]["jumps"] == "ON"
    for found, values in zip(result["coordinates"], (size, bend)):
        sd = numpy.average(values**2, weights=weights) ** 0.5
        assert abs(found["mean"]) < 4.5 * sd / found["ess"] ** 0.5
        assert found["sd"] == pytest.approx(sd, rel=0.03)


def test_a_density_of_many_peaks_is_crossed_and_warned_of(tmp_path):
    def well(x):
        return f"12 * ({x}^2 - 1)^2 + 0.4 * {x}"

    result = run(tmp_path, "abcdefg", term=" + ".join(map(well, "abcdefg")))
    x = numpy.linspace(-3, 3, 6001)
    mean = numpy.average(x, weights=numpy.exp(-12 * (x**2 - 1) ** 2 - 0.4 * x))
    assert [warning["code"] for warning in result["warnings"]] == ["MANY_PEAKS"]
    for found in result["coordinates"]:
        assert abs(found["mean"] - mean) < 4.5 * found["sd"] / found["ess"] ** 0.5 < 0.15


def test_a_density_that_is_improper_only_at_an_atom_is_refused(tmp_path):
    parameters, term = [{"name": "a", "kappa": 1}, "b"], "(a * b - 3)^2 + (a - 3)^2"
    assert "with 'a' at zero" in run(tmp_path, parameters, term=term, status=2)


def test_a_power_of_a_zero_dose_and_scales_far_from_one(tmp_path):
    dose = numpy.repeat([0, 1, 3, 10, 30, 100.0], 5)
    noise = numpy.random.default_rng(1).normal(size=30)
    table = {"dose": dose, "y": 5e6 * dose**1.5 / (dose**1.5 + 30) + 1e4 * noise}
    row_term = "((y - top * dose^h / (dose^h + exp(k))) / 1e4)^2 / 2"
    term = "(top / 1e8)^2 + (h - 1)^2 + k^2 / 50"
    result = run(tmp_path, ["top", "h", "k"], table=table, row_term=row_term, term=term)
    assert result["converged"]
    for found, truth in zip(result["coordinates"], (5e6, 1.5, numpy.log(30))):
        assert abs(found["mean"] - truth) < 4 * found["sd"] < 0.05 * truth


@pytest.mark.parametrize(
    "term, complaint",
    [
        ("a^2 + (b", "`term`, at character 7"),
        ("a^2 + bb^2", "did you mean 'b'"),
        ("a^2 + abs(b)", "abs is not smooth"),
        ("a^2 + system(b)", "there is no function 'system'"),
        ("a^2 + b^2 / 0", "divisor is zero"),
        ("a^2 + b^2 + log(-1)", "not a finite number"),
        ("a^2", "depends on the parameter 'b'"),
        ("a^2 + b", "'b' goes to minus infinity"),
        ("a^2 + b^2 - b^3 / 1000", "'b' goes to infinity"),
        ("a^2 + tanh(b)^2", "'b' goes to"),
        ("a^2 + log1p(b^2) / 4", "'b' goes to"),
        ("(a + b)^2", "'a', 'b' run away together"),
        ("a^2 + sqrt(-1 - b^2)", "not finite at 'b' = "),
        ("a^2 + " + "(" * 50 + "b" + ")" * 50, "nested more than 40"),
        ("a^2" + " + b^2" * 20000, "the most is 100000"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_density_is_refused_with_its_cause(tmp_path, term, complaint):
    assert complaint in run(tmp_path, "ab", term=term, status=2)


@pytest.mark.parametrize("sampler", ["zigzag", "bouncy", "boomerang"])
def test_the_edge_of_a_domain_ends_the_job(tmp_path, sampler):
    (tmp_path / "job.json").write_text(
        '{"model": {"density": {"parameters": [{"name": "a"}, {"name": "b"}],'
        ' "term": "(a - b)^2 + (b - 1)^2 + b^1.5"}}}'
    )
    complaint = sticky("run", tmp_path / "job.json", "--sampler", sampler, status=1).stderr
    assert "no bound on the rate can be found at 'b'" in complaint


def test_a_bad_cell_is_named(tmp_path):
    for t, complaint in ([1, None, 2], "row 2, column 't'"), ([1, 2, -2], "in row 3"):
        table = {"t": t, "u": [1, 2, 3]}
        assert complaint in run(tmp_path, "a", table=table, row_term="(a - log(t))^2", status=2)


def test_work_is_limited_and_a_costly_job_can_be_cancelled(server, tmp_path):
    def waves(count):
        return " + ".join(f"sin(a * t + {k}) / 1e4" for k in range(count))

    t = numpy.linspace(0, 1, 20_000)
    assert "as much work" in run(tmp_path, "a", table={"t": t}, row_term=waves(500), status=2)
    table = {"columns": [{"name": "t", "numbers": t}]}
    density = {"table": table, "parameters": [{"name": "a"}], "row_term": waves(20), "term": "a^2"}
    job = server.submit(server.create(models.ModelSpec(density=density)), stop=FOREVER)
    until(lambda: server.job(job).state == jobs.Job.RUNNING)
    assert server.cancel(job).state == jobs.Job.CANCELLED


@pytest.mark.parametrize("words", [["--response", "type"], ["--formula", "type ~ glu * age + bp"]])
def test_a_written_logistic_loss_is_the_built_in_one(words):
    written = rows(sticky("fit", *PIMA, *words, "--loss", LOGISTIC).stdout)
    assert_same(written, rows(sticky("fit", *PIMA, *words, "--family", "logistic").stdout))


def fit_robustly(folder, x, y, *more):
    pandas.DataFrame({"x": x, "y": y}).to_csv(folder / "t.csv", index=False)
    words = ["--response", "y", "--loss", "log(1 + (y - eta)^2 / 0.09)", "--seconds", 2]
    words += ["--mcse", 0.005, "--format", "json", *more]
    return json.loads(sticky("fit", folder / "t.csv", *words).stdout)


@pytest.mark.parametrize("intercept, slope", [(8, 1), (-20, 0.5), (0, 3)])
def test_a_loss_that_is_not_convex_follows_most_rows(tmp_path, intercept, slope):
    x, noise = numpy.random.default_rng(1).normal(size=(2, 200))
    y = numpy.where(numpy.arange(200) < 130, intercept + slope * x, 0) + 0.2 * noise
    result = fit_robustly(tmp_path, x, y)
    means = [each["mean"] for each in result["coordinates"]]
    assert result["converged"] and means == pytest.approx([intercept, slope], abs=0.15)


def test_equal_modes_of_a_loss_do_not_pass_for_one(tmp_path):
    x, noise = numpy.random.default_rng(1).normal(size=(2, 100))
    y = 5 + 0.2 * noise
    assert not fit_robustly(tmp_path, [*x, *x], [*y, *-y], "--jumps", "off")["converged"]
    # By symmetry the intercept is near 5 half of the time, and near -5 otherwise.
    intercept = fit_robustly(tmp_path, [*x, *x], [*y, *-y])["coordinates"][0]
    assert intercept["ess"] > 100 and intercept["sd"] == pytest.approx(5, abs=0.2)
    assert abs(intercept["mean"]) < 4.5 * intercept["sd"] / intercept["ess"] ** 0.5


def test_a_loss_reads_other_columns_and_predicts_its_predictor(tmp_path):
    random = numpy.random.default_rng(2)
    table = pandas.DataFrame(random.normal(size=(60, 3)), columns=["a", "b", "log days"])
    table["count"] = random.poisson(numpy.exp(0.3 * table.a + table["log days"]))
    table["site"] = numpy.arange(60) % 6
    table.to_csv(tmp_path / "t.csv", index=False)
    loss = ["--loss", "exp(eta + `log days`) - y * eta"]
    poisson = ["--family", "poisson", "--offset", "log days"]
    for model in ["--response", "count"], ["--formula", "count ~ . - site + (1 | site)"]:
        fit = ["fit", tmp_path / "t.csv", *model, "--format", "csv"]
        written = rows(sticky(*fit, *loss, "--out", tmp_path / "fit").stdout)
        assert_same(written, rows(sticky(*fit, *poisson).stdout))
    assert "linear predictor" in sticky("predict", tmp_path / "fit", tmp_path / "t.csv").stdout


@pytest.mark.parametrize(
    "flags, complaint",
    [
        (["eta - y * log(eta)"], "not finite in row 2"),
        (["y * eta - exp(eta)"], "improper"),
        (["(y - etaa)^2"], "did you mean 'eta'"),
        (["y^2"], "does not use eta"),
        ([LOGISTIC, "--family", "poisson"], "one or the other"),
        ([" + ".join(f"sin({k} * eta)" for k in range(1, 99))], "as much work"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_loss_is_refused(flags, complaint):
    words = ["fit", *PIMA, "--response", "type", "--loss", *flags]
    assert complaint in sticky(*words, status=2).stderr

"""Joint probabilities, top models and predictions, against enumeration."""

import json
import math
import types

import numpy
import pytest
from enumeration import Enumeration, write_table
from harness import DATA, DIABETES, rows, sticky

ROWS = 41
NEW = {"site": ["c", "a", "b"], "u": [0.0, 3.0, -1.0], "v": [0.5, -2.0, -1.0], "w": [1, 0, 2.0]}


def coded(table):
    site = numpy.array(table["site"])
    numbers = {name: numpy.array(table[name]) for name in "uvw"}
    return {**numbers, "site=b": 1.0 * (site == "b"), "site=c": 1.0 * (site == "c")}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("joint"), numpy.random.default_rng(1)
    u, w, noise = random.normal(size=(3, ROWS))
    table = {"u": u, "v": u + 0.2 * random.normal(size=ROWS), "w": w}
    table["site"] = random.choice(list("abc"), ROWS)
    table["y"] = 3 + 0.6 * u + 0.3 * w + 0.6 * (table["site"] == "c") + noise
    words = [write_table(folder / "data.csv", table), "--response", "y", "--slab", "g"]
    words += ["--inclusion-prior", 0.5, "--mcse", 0.002, "--set", "mixed:w,site"]
    sticky("fit", *words, "--out", folder / "fit")
    return types.SimpleNamespace(
        words=words,
        folder=folder / "fit",
        new=write_table(folder / "new.csv", {"note": ["x", 2, "z"], **NEW}),
        joint=json.loads((folder / "fit" / "result.json").read_text())["joint"],
        exact=Enumeration(coded(table), table["y"]),
    )


def assert_near(got, mcse, exact):
    assert mcse < 0.01 and abs(got - exact) <= 4.5 * mcse


def assert_level(level, wanted, draws):
    assert abs(level - wanted) <= 4.5 * math.sqrt(wanted * (1 - wanted) / draws)


def test_top_models_and_the_median_model(fitted):
    joint, exact = fitted.joint, fitted.exact
    assert len(joint["top_models"]) == 10
    for model in [*joint["top_models"], joint["median_model"]]:
        wanted = exact.probability(lambda members: members == set(model["variables"]))
        assert_near(model["probability"], model["mcse"], wanted)
    assert set(joint["top_models"][0]["variables"]) == exact.models[exact.weights.argmax()]
    median = [name for name in exact.names if exact.probability(lambda m: name in m) > 0.5]
    assert joint["median_model"]["variables"] == median


def test_the_distribution_of_the_size(fitted):
    sizes = fitted.joint["sizes"]
    assert sum(size["probability"] for size in sizes) == pytest.approx(1)
    for size in sizes:
        wanted = fitted.exact.probability(lambda members: len(members) == size["size"])
        assert_near(size["probability"], size["mcse"], wanted)


def test_named_sets_factors_and_clusters(fitted):
    sets = fitted.joint["sets"]
    assert [(s["origin"], s["variables"]) for s in sets] == [
        ("NAMED", ["w", "site=b", "site=c"]),
        ("FACTOR", ["site=b", "site=c"]),
        ("CLUSTER", ["u", "v"]),
    ]
    for answer in sets:
        names = set(answer["variables"])
        assert_near(answer["any"], answer["any_mcse"], fitted.exact.probability(names.intersection))
        assert_near(answer["all"], answer["all_mcse"], fitted.exact.probability(names.issubset))


# Steps are many sweeps apart here, so the draws are as good as independent.
def test_coefficients_given_inclusion_and_the_noise(fitted):
    assert [spread["name"] for spread in fitted.joint["conditionals"]] == fitted.exact.names
    for spread in fitted.joint["conditionals"]:
        mean, cdf = fitted.exact.given_inclusion(spread["name"])
        assert abs(spread["mean"] - mean) <= 4.5 * spread["sd"] / math.sqrt(spread["draws"])
        for key, level in {"q05": 0.05, "q50": 0.5, "q95": 0.95}.items():
            assert_level(cdf(spread[key]), level, spread["draws"])
    noise = fitted.joint["noise"]
    error = noise["sd"] / math.sqrt(noise["draws"])
    assert abs(noise["mean"] - fitted.exact.mean_noise_sd()) <= 4.5 * error


def test_predictions(fitted):
    run = sticky("predict", fitted.folder, fitted.new, "--level", 0.8, "--format", "csv")
    points = numpy.column_stack(list(coded(NEW).values()))
    for row, point in zip(rows(run.stdout), points, strict=True):
        assert row["scale"] == "mean of y"
        for prefix, noise in {"": 0, "new_": 1}.items():
            mean, cdf = fitted.exact.prediction(point, noise)
            assert abs(float(row["mean"]) - mean) <= 4.5 * float(row["sd"]) / math.sqrt(4000)
            assert_level(cdf(float(row[prefix + "lower"])), 0.1, 4000)
            assert_level(cdf(float(row[prefix + "upper"])), 0.9, 4000)


def test_a_job_predicts_as_its_folder_does_and_answers_later_sets(fitted, server):
    job = server.sticky("fit", *fitted.words, "--detach").stdout.strip()
    result = server.sticky("result", job, "--wait", "--set", "later:u,w", "--format", "json")
    later = json.loads(result.stdout)["joint"]["sets"][1]
    assert_near(later["all"], later["all_mcse"], fitted.exact.probability({"u", "w"}.issubset))
    words = [fitted.new, "--format", "csv"]
    assert server.sticky("predict", job, *words).stdout == (
        sticky("predict", fitted.folder, *words).stdout
    )


def test_a_long_table_gives_each_row_its_own_answer(fitted, tmp_path):
    long = {name: values * 800 for name, values in NEW.items()}
    path = write_table(tmp_path / "long.csv", long)
    answers = rows(sticky("predict", fitted.folder, path, "--format", "csv").stdout)
    assert [row.pop("row") for row in answers] == [str(k + 1) for k in range(2400)]
    assert answers == answers[:3] * 800
    long["site"][2222] = "d"
    run = sticky("predict", fitted.folder, write_table(path, long), status=2)
    assert "row 2223, column 'site' is 'd', a level that the fit never saw" in run.stderr
    assert run.stdout == ""


def test_missing_columns_and_cells_are_named(fitted, tmp_path):
    path = write_table(tmp_path / "new.csv", {k: v for k, v in NEW.items() if k != "w"})
    assert "no column 'w'" in sticky("predict", fitted.folder, path, status=2).stderr
    write_table(path, {"": ["=ann", "bo", "cy"], **NEW, "w": [1, "NA", 2]})
    assert "row 2 ('bo'), column 'w'" in sticky("predict", fitted.folder, path, status=2).stderr
    run = sticky("predict", fitted.folder, path, "--drop-incomplete", "--format", "csv")
    assert [(r["row"], r["mean"] == "") for r in rows(run.stdout)] == [
        ("'=ann", False),
        ("bo", True),
        ("cy", False),
    ]
    assert "posterior.json" in sticky("predict", tmp_path, path, status=2).stderr


@pytest.mark.parametrize(
    "change, complaint",
    [
        ({"format_version": 99}, "format_version is 99"),
        ({"terms": []}, "a coefficient that no term has"),
        ({"draw_sizes": [5, -3]}, "its lists differ in length"),
        ({"values": "many"}, "is damaged"),
    ],
)
def test_a_damaged_posterior_is_refused(fitted, tmp_path, change, complaint):
    posterior = json.loads((fitted.folder / "posterior.json").read_text())
    (tmp_path / "posterior.json").write_text(json.dumps({**posterior, **change}))
    assert complaint in sticky("predict", tmp_path, fitted.new, status=2).stderr


@pytest.mark.parametrize("family", ["poisson", "logistic", "student-t"])
def test_intervals_for_new_responses_hold_their_level(tmp_path, family):
    random = numpy.random.default_rng(4)
    x, extra = random.normal(size=4000), random.integers(200, 400, 4000)
    y, words = x + random.standard_t(4, 4000), []
    if family == "poisson":
        y, words = random.poisson(extra * numpy.exp(x / 2)), ["--offset", "extra"]
        extra = numpy.log(extra)
    elif family == "logistic":
        y, words = random.binomial(extra, 1 / (1 + numpy.exp(-x))), ["--trials", "extra"]
    old = write_table(tmp_path / "old.csv", {"x": x[:3000], "extra": extra[:3000], "y": y[:3000]})
    new = write_table(tmp_path / "new.csv", {"x": x[3000:], "extra": extra[3000:]})
    sticky("fit", old, "--response", "y", "--family", family, *words, "--out", tmp_path)
    answers = rows(sticky("predict", tmp_path, new, "--format", "csv").stdout)
    seen = (y / extra if family == "logistic" else y)[3000:]
    lower, upper = (numpy.array([float(r[k]) for r in answers]) for k in ("new_lower", "new_upper"))
    # A count can fall on an end, and the level lies between the two ways of counting those.
    error = 4.5 * math.sqrt(0.09 / 1000)
    assert numpy.mean((lower <= seen) & (seen <= upper)) >= 0.9 - error
    assert numpy.mean((lower < seen) & (seen < upper)) <= 0.9 + error


def test_a_logistic_prediction_names_its_class_and_scale(tmp_path):
    pima = DATA / "pima.csv"
    sticky("fit", pima, "--response", "type", "--family", "logistic", "--out", tmp_path)
    chance, odds = (
        rows(sticky("predict", tmp_path, pima, "--scale", scale, "--format", "csv").stdout)
        for scale in ("response", "link")
    )
    assert chance[0]["scale"] == "probability of type = Yes" and chance[0]["new_lower"] == ""
    assert odds[0]["scale"] == "log-odds of type = Yes"
    assert 1 / (1 + math.exp(-float(odds[0]["upper"]))) == pytest.approx(float(chance[0]["upper"]))
    # With a nearly flat intercept, the predicted count of cases is the observed one.
    cases = sum(row["type"] == "Yes" for row in rows(pima.read_text()))
    error = 4.5 * math.sqrt(len(chance) / 4 / 1000)
    assert abs(sum(float(row["mean"]) for row in chance) - cases) <= error


def test_the_table_shows_the_joint_answers():
    text = sticky("fit", *DIABETES, "--set", "lipids:s1,s2,s3").stdout
    assert "\nlipids  s1, s2, s3" in text and "\nlikeliest models" in text
    assert "\nMedian model: sex, bmi, bp, s1" in text and "\nNoise sd: 54." in text

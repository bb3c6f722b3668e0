"""A label keeps its code, type and order, and is found again at prediction."""

import json

import numpy
import pandas
import pytest
from harness import data, failure, models, predictions, rows, sticky
from sticky.v1 import formula_pb2

random = numpy.random.default_rng(1)
X, NOISE = random.normal(size=(2, 240)).round(3)
CODES = numpy.arange(240) % 3 + 1
RACE = {1: "white", 2: "black", 3: "other"}


def fit(path, *words):
    return json.loads(sticky("fit", path, *words, "--mcse", 0.02, "--format", "json").stdout)


def means(result):
    return {row["name"]: row["mean"] for row in result["coordinates"]}


def warned(result):
    return {warning["code"]: warning["message"] for warning in result["warnings"]}


def saved(path, labels=None, **columns):
    frame = pandas.DataFrame(columns)
    if path.suffix == ".dta":
        frame.to_stata(path, write_index=False, value_labels=labels)
    else:
        frame.to_csv(path, index=False)
    return path


def predict(folder, path, *words):
    return rows(sticky("predict", folder, path, *words, "--format", "csv").stdout)


def predicted(*arguments):
    return [float(row["mean"] or "nan") for row in predict(*arguments)]


@pytest.fixture
def race(tmp_path):
    y = 2 * (CODES == 2) + X + NOISE / 4
    return saved(tmp_path / "race.dta", {"race": RACE}, y=y, race=CODES, x=X)


def test_labelled_codes_are_a_factor_by_every_spelling_of_the_model(race):
    named, dotted = fit(race, "--formula", "y ~ race + x"), fit(race, "--formula", "y ~ .")
    assert named["coordinates"] == dotted["coordinates"]
    assert named["baselines"] == [{"column": "race", "level": "black"}]
    assert means(named)["race=white"] == pytest.approx(-2, abs=0.15)
    assert list(means(fit(race, "--response", "y"))) == list(means(named))
    assert list(means(fit(race, "--formula", "y ~ factor(race)")))[1] == "factor(race)=2"
    for term in "I(race == 2)", 'I(race == "black")':
        assert means(fit(race, "--formula", f"y ~ x + {term}"))[term] == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(
    "words", ["--baseline race=white", "--baseline RACE=1", "--level-order declared"]
)
def test_the_baseline_can_be_chosen_and_is_named(race, words):
    result = fit(race, "--response", "y", *words.split())
    assert means(result)["race=black"] == pytest.approx(2, abs=0.15)
    run = sticky("fit", race, "--response", "y", *words.split(), "--clock", 50)
    assert "Effects are measured from the baseline race = white.\n" in run.stdout


@pytest.mark.parametrize(
    "baseline, message",
    [
        ("race=green", "'race' has only 'black', 'other', 'white'"),
        ("x=1", "for a predictor that is categorical"),
        ("race", "it must be COLUMN=LEVEL"),
        ("race=1,race=2", "names 'race' twice"),
    ],
)
def test_a_baseline_that_cannot_be_is_refused(race, baseline, message):
    run = sticky("fit", race, "--response", "y", "--baseline", baseline, status=2)
    assert message in run.stderr


def test_a_factor_with_every_level_has_no_baseline(race):
    assert "baselines" not in fit(race, "--formula", "y ~ 0 + race")


@pytest.mark.parametrize("term", ["race", "factor(race)"])
def test_new_rows_may_have_labels_or_codes_but_not_another_meaning(race, tmp_path, term):
    fit(race, "--formula", f"y ~ {term} + x", "--out", out := tmp_path / "fit")
    for new in (
        saved(tmp_path / "codes.csv", race=[1, 2], x=0),
        saved(tmp_path / "labels.csv", race=["white", "black"], x=0),
        saved(tmp_path / "recoded.dta", {"race": {7: "white", 1: "black"}}, race=[7, 1], x=0),
    ):
        assert predicted(out, new) == pytest.approx([0, 2], abs=0.1)
    other = saved(tmp_path / "other.dta", {"race": {2: "asian"}}, race=[2], x=0)
    assert "a level that the fit never saw" in sticky("predict", out, other, status=2).stderr


def test_codes_that_share_a_label_stay_apart(tmp_path):
    labels = {"g": {1: "other", 2: "other", 3: "main"}}
    path = saved(tmp_path / "t.dta", labels, y=CODES + NOISE, g=CODES)
    result = fit(path, "--response", "y", "--out", tmp_path / "fit")
    assert list(means(result))[1:] == ["g=other (1)", "g=other (2)"]
    assert predicted(tmp_path / "fit", path)[:3] == pytest.approx([1, 2, 3], abs=0.4)


@pytest.mark.parametrize("codes", [(0, 1), (1, 2), (5, 10)])
def test_the_event_is_the_higher_code(tmp_path, codes):
    labels = {"died": dict(zip(codes, ["survived", "died"]))}
    path = saved(tmp_path / "t.dta", labels, died=numpy.where(X > NOISE, *codes[::-1]), x=X)
    for flag in "--response=died", "--formula=died ~ x", "--formula=factor(died) ~ x":
        assert means(fit(path, flag, "--family", "logistic"))["x"] > 1
    for event in "survived", codes[0]:
        result = fit(path, "--response", "died", "--family", "logistic", "--event", event)
        assert means(result)["x"] < -1 and result["event"]["label"] == "survived"


def test_an_event_that_is_called_no_is_pointed_out(tmp_path):
    path = saved(tmp_path / "t.dta", {"y": {1: "Yes", 2: "No"}}, y=1 + (X > NOISE), x=X)
    words = ["--response", "y", "--family", "logistic"]
    assert "the event is 'No'" in warned(fit(path, *words))["VALUE_LABELS"]
    assert not warned(fit(path, *words, "--event", "yes"))


def test_codes_order_an_ordinal_response(tmp_path):
    labels = {"y": {1: "never", 2: "rarely", 3: "often", 9: "refused"}}
    path = saved(tmp_path / "t.dta", labels, y=1 + (X + NOISE > 0) + (X + NOISE > 1), x=X)
    first, *others = (
        fit(path, "--response", "y", "--family", "ordinal", *words)
        for words in ([], ["--levels", "never,rarely,often"], ["--levels", "1,2,3"])
    )
    assert [row["name"] for row in first["parameters"]] == ["never|rarely", "rarely|often"]
    assert all(other["coordinates"] == first["coordinates"] for other in others)


@pytest.mark.parametrize("words", ["--response y", "--formula log(y)~x", "--formula x~y"])
def test_a_lone_label_is_pointed_out_in_any_role(tmp_path, words):
    y = numpy.where(CODES == 1, 999, 20 + (3 * X).round()).astype(int)
    path = saved(tmp_path / "t.dta", {"y": {999: "refused"}}, y=y, x=X)
    assert "'refused' for 999" in warned(fit(path, *words.split()))["VALUE_LABELS"]
    for code in 999, "refused":
        result = fit(path, *words.split(), "--missing-values", code, "--drop-incomplete")
        assert list(warned(result)) == ["ROWS_DROPPED"]


@pytest.mark.parametrize("term", ["(1 | g)", "factor(g)", "(1 | factor(g))", "(1 | g:one)"])
@pytest.mark.parametrize("fitted", [["001", "100000", "7"], ["1", "1e5", "B"]])
def test_a_label_matches_whatever_its_type_or_its_neighbours(tmp_path, term, fitted):
    g = numpy.array(fitted)[CODES - 1]
    path = saved(tmp_path / "t.csv", y=10 * CODES + NOISE, g=g, x=X, one="u")
    fit(path, "--formula", f"y ~ x + {term}", "--out", out := tmp_path / "fit")
    for cells in [1, 100000], ["001", "100000.0"], ["1.0", "1e+05", "new"]:
        new = saved(tmp_path / "new.csv", g=cells, x=0, one="u")
        assert predicted(out, new, "--drop-incomplete")[:2] == pytest.approx([10, 20], abs=0.4)


def test_a_number_that_two_levels_spell_is_refused(tmp_path):
    g = numpy.array(["1.1", "1.10", "1.2"])[CODES - 1]
    path = saved(tmp_path / "t.csv", y=10 * CODES + NOISE, g=g, x=X)
    fit(path, "--formula", "y ~ x + (1 | g)", "--out", out := tmp_path / "fit")
    new = saved(tmp_path / "new.csv", g=["1.10", "1.20", "other"], x=0)
    second, unseen, other = predicted(out, new)
    assert second == pytest.approx(20, abs=0.4) and unseen == other
    numbers = saved(tmp_path / "new.dta", g=[1.1], x=0)
    assert "more than one of the fit's levels" in sticky("predict", out, numbers, status=2).stderr


def test_groups_of_combinations_are_those_of_one_column(tmp_path):
    a, b = CODES, numpy.arange(240) % 2
    path = saved(tmp_path / "t.csv", y=a * b + X + NOISE, a=a, b=b, both=10 * a + b, x=X)
    one, two = (fit(path, "--formula", f"y ~ x + (1 | {g})") for g in ("both", "a:b"))
    assert one["coordinates"] == two["coordinates"] and one["parameters"] == two["parameters"]


def test_a_new_combination_of_known_labels_is_pointed_out(tmp_path):
    path = saved(tmp_path / "t.csv", y=CODES + NOISE, a=CODES, b=CODES // 2, x=X)
    fit(path, "--formula", "y ~ x + (1 | a:b)", "--out", out := tmp_path / "fit")
    new = saved(tmp_path / "new.csv", a=[1, 1], b=[0, 1], x=0)
    assert "row 2, column 'a:b' is '1:1'" in sticky("predict", out, new).stderr


def test_the_population_has_no_random_intercept(tmp_path):
    path = saved(tmp_path / "t.csv", y=CODES + X + NOISE, g=CODES, x=X)
    result = fit(path, "--formula", "y ~ x + (1 | g)", "--out", out := tmp_path / "fit")
    (row,) = predict(out, saved(tmp_path / "new.csv", g=[3], x=0), "--population")
    intercept = result["coordinates"][0]
    assert float(row["mean"]) == pytest.approx(intercept["mean"], abs=intercept["sd"] / 5)
    assert float(row["sd"]) == pytest.approx(intercept["sd"], rel=0.15)


def test_an_interval_for_a_new_row_follows_its_weight(tmp_path):
    weight = numpy.array([1, 10, 100])[CODES - 1]
    path = saved(tmp_path / "t.csv", y=X + NOISE / weight**0.5, x=X, n=weight)
    fit(path, "--formula", "y ~ x", "--weights", "n", "--out", out := tmp_path / "fit")
    new = predict(out, saved(tmp_path / "new.csv", x=0, n=[1, 100, None]))
    widths = [float(row["new_upper"]) - float(row["new_lower"]) for row in new[:2]]
    assert widths == pytest.approx(2 * 1.645 * NOISE.std() * numpy.array([1, 0.1]), rel=0.06)
    assert new[2]["mean"] and not new[2]["new_upper"]
    (row,) = predict(out, saved(tmp_path / "new.csv", x=[0]))
    assert row["scale"].endswith("for a row whose weight is 37")


@pytest.mark.parametrize("formula", ["y ~ a * b", "y ~ f / (a * b)", "y ~ a * b * c"])
@pytest.mark.parametrize("shift", [1e6, 1e9])
def test_far_off_columns_interact_as_near_ones_do(tmp_path, formula, shift):
    a, b, c = numpy.random.default_rng(2).integers(-500, 500, size=(3, 240)) / 256
    y = a + b + a * b + ("c" in formula) * a * b * c + NOISE
    near, far = (
        fit(
            saved(tmp_path / "t.csv", y=y, a=a + s, b=b - s, c=c + s, f=[RACE[k] for k in CODES]),
            *["--formula", formula, "--out", tmp_path / "fit"],
        )
        for s in (0, shift)
    )
    assert not far["warnings"]
    for one, other in zip(near["terms"], far["terms"], strict=True):
        error = numpy.hypot(one["mcse"], other["mcse"])
        assert abs(one["inclusion"] - other["inclusion"]) < 4.5 * error
    if shift ** formula.count("*") * shift < 1e13:
        assert numpy.std(y - predicted(tmp_path / "fit", tmp_path / "t.csv")) < 1.1
    else:
        error = sticky("predict", tmp_path / "fit", tmp_path / "t.csv", status=2).stderr
        assert "rounding swamps" in error


def test_numbers_can_be_categories(tmp_path):
    path = saved(tmp_path / "t.csv", y=(CODES == 2) + NOISE, k=numpy.array([9, 10, 11])[CODES - 1])
    result = fit(path, "--response", "y", "--categorical", "k")
    assert list(means(result)) == ["(intercept)", "k=10", "k=11"]


def parsed(server, **regression):
    spec = models.ModelSpec(regression=regression)
    return server.api.ParseFormula(formula_pb2.ParseFormulaRequest(spec=spec))


def test_the_parser_hands_back_plain_variables_and_the_columns_behind_them(server):
    formula = "Surv(t, d==2) ~ cut(a, breaks = c(0, 1))*log( b ) + m[, 1] + offset(e/2) + (1|g) - u"
    needs = parsed(server, formula=formula, weights="w")
    assert {(v.text, v.Role.Name(v.role)) for v in needs.variables} == {
        *[("t", "RESPONSE"), ("d==2", "EVENT"), ("e/2", "OFFSET"), ("g", "GROUP"), ("u", "UNUSED")],
        *[(text, "PREDICTOR") for text in ("cut(a, breaks = c(0, 1))", "log( b )", "m[, 1]")],
    }
    assert needs.columns == list("abdegtw") and needs.categories == ["g"] and not needs.all_others
    needs = parsed(server, formula="y ~ (. - id - notes)^2 + factor(k)")
    assert needs.all_others and needs.unused == ["id", "notes"] and needs.categories == ["k"]


@pytest.mark.parametrize(
    "formula",
    ["y ~ x + (1 | a/b)", "y ~ x + (1 | a + b)", "y ~ x + strata(strata)", "y ~ mgcv::s(x, k = 3)"]
    + ["y | trials(n) ~ x", "y ~ x + a > 2", "y ~ x + (a || g)", "y ~ x * (1 | g)"],
)
def test_structure_that_is_not_supported_is_never_a_variable(server, formula):
    code, message = failure(lambda: parsed(server, formula=formula))
    assert code == "INVALID_ARGUMENT" and "<here>" in message


@pytest.mark.parametrize(
    "column",
    [
        {"labels": "uvw", "levels": [{"label": "u"}, {"label": "v"}]},
        {"labels": "uvu", "levels": [{"label": "u", "code": 1}, {"label": "v", "code": 2}]},
        {"numbers": [1, 2, 1], "levels": [{"label": "u"}]},
        {"numbers": [1, 2, 1], "levels": [{"label": "u", "code": 1}, {"label": "v", "code": 1}]},
    ],
)
def test_levels_that_do_not_suit_their_cells_are_refused(server, column):
    table = data.Table(columns=[{"name": "y", "numbers": [1, 2, 4]}, {"name": "f", **column}])
    spec = models.ModelSpec(regression={"table": table, "response": "y"})
    code, message = failure(lambda: server.create(spec))
    assert code == "INVALID_ARGUMENT" and "column 'f' has" in message


def test_a_baseline_is_spelled_as_its_coefficients_are(race):
    assert fit(race, "--formula", "y ~ factor(race)")["baselines"][0]["level"] == "1"
    assert fit(race, "--response", "y", "--categorical", "race")["baselines"][0]["level"] == "black"


def test_a_baseline_that_is_held_at_zero_is_pointed_out(race):
    result = fit(race, "--response", "y", "--no-intercept")
    assert "'race=black' is held at zero" in warned(result)["FAR_FROM_ORIGIN"]
    assert not warned(fit(race, "--formula", "y ~ .", "--no-intercept"))


@pytest.mark.parametrize("term", ["I(race == 2)", 'I(race == "black")', "I(2 - abs(race - 2))"])
def test_an_expression_finds_labels_by_the_same_rule(race, tmp_path, term):
    fit(race, "--formula", f"y ~ {term} + x", "--out", out := tmp_path / "fit")
    for new in (
        saved(tmp_path / "codes.csv", race=[1, 2], x=0),
        saved(tmp_path / "labels.csv", race=["white", "black"], x=0),
        saved(tmp_path / "recoded.dta", {"race": {2: "white", 1: "black"}}, race=[2, 1], x=0),
    ):
        assert predicted(out, new) == pytest.approx([0, 2], abs=0.1)
    other = saved(tmp_path / "other.dta", {"race": {2: "asian"}}, race=[2], x=0)
    assert "is missing" in sticky("predict", out, other, status=2).stderr


@pytest.mark.parametrize(
    "term, outcome",
    [
        ("(1 | g)", "each such label is a new group"),
        ('I(g == "black")', "check its spelling"),
        ("g", "such rows have no prediction"),
    ],
)
def test_a_label_that_the_fit_never_saw_is_pointed_out_once(tmp_path, term, outcome):
    path = saved(tmp_path / "t.csv", y=2 * (CODES == 2) + NOISE, g=[RACE[k] for k in CODES], x=X)
    fit(path, "--formula", f"y ~ x + {term}", "--out", out := tmp_path / "fit")
    assert sticky("predict", out, path).stderr == ""
    new = saved(tmp_path / "new.csv", g=["white", None] + ["Black"] * 1200, x=0)
    assert sticky("predict", out, new, "--drop-incomplete").stderr == (
        f"warning: row 3, column 'g' is 'Black', a level that the fit never saw; {outcome}\n"
    )


def test_truth_values_are_numbers_in_arithmetic(tmp_path):
    path = saved(tmp_path / "t.csv", y=2 * (X > 0) + NOISE / 4, b=X > 0)
    for term, name in ("I(b == TRUE)", "I(b == 1)"), ("I(1 - (b == FALSE))", "I(1 - (b == 0))"):
        result = fit(path, "--formula", f"y ~ {term}", "--out", tmp_path / "fit")
        assert means(result)[name] == pytest.approx(2, abs=0.1)
        for cells in [0, 1], ["false", "TRUE"]:
            new = saved(tmp_path / "new.csv", b=cells)
            assert predicted(tmp_path / "fit", new) == pytest.approx([0, 2], abs=0.1)


def test_single_precision_finds_its_level_and_is_pointed_out_in_a_comparison(tmp_path):
    dose = numpy.array([0.1, 0.2, 1])[CODES - 1]
    path = saved(tmp_path / "t.dta", y=10 * CODES + NOISE, dose=dose.astype("f4"), x=X)
    for words in ["y ~ x + (1 | dose)"], ["y ~ factor(dose)", "--baseline", "dose=0.2"]:
        fit(path, "--formula", *words, "--out", tmp_path / "fit")
        new = saved(tmp_path / "new.csv", dose=[0.1, 0.2], x=0)
        assert predicted(tmp_path / "fit", new) == pytest.approx([10, 20], abs=0.4)
    assert list(warned(fit(path, "--formula", "y ~ I(dose > 0.2)"))) == ["SINGLE_PRECISION"]
    assert not warned(fit(path, "--formula", "y ~ I(dose > 0.15)"))


def test_a_column_that_is_no_term_is_not_denied(race):
    run = sticky("fit", race, "--formula", "y ~ factor(race) + x", "--always", "race", status=2)
    assert "'race' is no term of the model, which has 'factor(race)', 'x'" in run.stderr


@pytest.mark.parametrize(
    "cells, labels, words",
    [
        ([5, 99, 7], {99: "refused"}, ['y ~ x + I(g == "refused")']),
        ([5, 100000, 7], {}, ['y ~ g + I(g == "100000"):x', "--categorical", "g"]),
        (["Yes", "yes", "no"], {}, ['y ~ x + I(g == "yes")']),
    ],
)
def test_a_comparison_with_text_predicts_each_row_as_it_was_fitted(tmp_path, cells, labels, words):
    y = 2 * (CODES == 2) * (X if "--categorical" in words else 1) + NOISE / 4
    g = numpy.array(cells)[CODES - 1]
    path = saved(tmp_path / "t.dta", {"g": labels} if labels else None, y=y, g=g, x=X)
    fit(path, "--formula", *words, "--out", out := tmp_path / "fit")
    for row, expected in enumerate([0, 2]):
        new = saved(tmp_path / "new.dta", g=g[row:row + 1], x=1.0)
        assert predicted(out, new) == pytest.approx([expected], abs=0.15)


def test_a_small_request_cannot_ask_for_a_level_of_many_terms_in_many_rows(server):
    posterior = {"format_version": 1, "terms": [{"column": "g", "levels": "ab"}] * 50_000}
    table = {"columns": [{"name": "g", "labels": "a" * 10_000}]}
    request = predictions.PredictRequest(posterior=posterior, rows=table)
    assert "send fewer at a time" in failure(lambda: server.api.Predict(request))[1]

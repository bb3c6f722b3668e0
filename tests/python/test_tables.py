from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from programs import assert_same_digits, cli_json
from scipy import sparse

import sticky


def same(first, second):
    np.testing.assert_array_equal(first.summary, second.summary)


@pytest.mark.parametrize("seed", range(6))
def test_how_a_column_is_stored_does_not_change_the_fit(quick, seed):
    random = np.random.default_rng(seed)
    plain = pd.DataFrame(
        {
            "count": random.integers(9, size=40) * 1.0,
            "flag": random.integers(2, size=40) * 1.0,
            "site": random.choice(["a", "b", "é"], 40),
            "y": random.normal(size=40),
        }
    )
    for column in plain:
        plain.loc[random.integers(40), column] = None
    forms = {
        "count": ["Int64", "Float32", object, pd.SparseDtype(float), pd.SparseDtype(float, 0)],
        "flag": ["boolean", "UInt8", "float16"],
        "site": ["string", "category", pd.CategoricalDtype(["é", "unused", "b", "a"])],
    }
    stored = plain.astype({name: kinds[seed % len(kinds)] for name, kinds in forms.items()})
    stored["y"] = [None if np.isnan(y) else Decimal(y) for y in plain.y]
    stored.index = pd.date_range("2020", periods=40)
    result = quick(stored, "y", drop_incomplete=True)
    assert result.draw_names == ["(intercept)", "count", "flag", "site=b", "site=é"]
    same(result, quick(plain, "y", drop_incomplete=True))


def test_matrices_and_mappings_give_the_fit_of_a_frame(diabetes, quick):
    x, y = diabetes.drop(columns="y"), diabetes.y
    expected = quick(diabetes, "y")
    same(quick(x, y), expected)
    same(quick(diabetes.to_dict("list"), "y"), expected)
    same(quick(diabetes.to_records(index=False), "y"), expected)
    same(quick(sparse.coo_matrix(x), y.to_numpy()[:, None]), expected)
    unnamed = quick(x.to_numpy(), list(y))
    same(unnamed, expected)
    assert unnamed.draw_names[1:3] == ["x1", "x2"]
    assert quick(x.to_numpy(), y, names=x.columns).summary.equals(expected.summary)
    numbered = quick(diabetes.set_axis(range(11), axis=1), 10, always=0)
    assert numbered.summary.inclusion["0"] == 1


def test_a_masked_cell_is_missing(diabetes, quick):
    x = np.ma.masked_greater(diabetes[["age", "bmi"]].to_numpy(), 70)
    y = np.ma.masked_greater(diabetes.y.to_numpy(), 300)
    kept = diabetes.query("age <= 70 and y <= 300")[["age", "bmi", "y"]]
    same(quick(x, y, drop_incomplete=True), quick(kept, "y"))


def test_an_ignored_column_may_hold_anything(diabetes, quick):
    dated = diabetes.assign(when=pd.Timestamp("2020"))
    same(quick(dated, "y", ignore="when"), quick(diabetes, "y"))


def test_long_columns_continue_past_one_message(quick, tmp_path):
    random = np.random.default_rng(1)
    n = 200_000
    frame = pd.DataFrame(random.integers(9, size=(n, 3)), columns=["a", "b", "y"])
    frame["site"] = random.choice(["north", "south"], n)
    frame.to_csv(tmp_path / "long.csv", index=False)
    frame["b"] = frame.b.astype(pd.SparseDtype(int, 0))
    answer = cli_json("fit", tmp_path / "long.csv", "--response", "y", "--clock", 50)
    assert_same_digits(quick(frame, "y"), answer)


def test_a_wide_sparse_matrix_finds_its_signal(quick):
    random = np.random.default_rng(1)
    x = sparse.random(1500, 1200, 0.01, "csr", random_state=random)
    y = 20 * x[:, 6].toarray().ravel() + random.normal(size=1500)
    result = quick(x, y, no_intercept=True, chains=2)
    assert result.median_model["variables"] == ("x7",)
    assert result.draw_names == []
    assert result.predict(x[:40]).equals(result.predict(x[:40].toarray()))


@pytest.mark.parametrize(
    "arguments, words",
    [
        (lambda d: (d.assign(when=pd.Timestamp("2020")), "y"), "'when' holds Timestamp"),
        (lambda d: (d.assign(z=1j), "y"), "'z' holds complex"),
        (lambda d: (d.assign(m=[1, "a"] * 221), "y"), "'m' holds int and str"),
        (lambda d: (d.assign(c=pd.Categorical([1, "1"] * 221)), "y"), "written the same"),
        (lambda d: (d.rename(columns={"age": 1, "sex": "1"}), "y"), "one column named '1'"),
        (lambda d: (d, "height"), "height"),
        (lambda d: (d, d.y), "also have the response 'y'"),
        (lambda d: (d, [1, 2]), "442 rows"),
        (lambda d: (d, [[1, 2], [3]]), "one value for each row"),
        (lambda d: (d[["age"]], d.y[::-1]), "different index"),
        (lambda d: (d.assign(age=d.age.shift()), "y"), "age"),
        (lambda d: (d[:0], "y"), "row"),
        (lambda d: ("table.csv", "y"), "read_csv"),
        (lambda d: (np.zeros((2, 2, 2)), [1, 2]), "not a table"),
    ],
)
def test_bad_data_are_named(diabetes, quick, arguments, words):
    with pytest.raises(sticky.InputError, match=words):
        quick(*arguments(diabetes))


def test_an_untidy_frame_offers_the_keywords_that_fit_it():
    frame = pd.read_csv(Path(__file__).parents[1] / "data" / "untidy.csv")
    with pytest.raises(sticky.InputError, match=r"Add: ignore=\['rare'\], drop_incomplete=True$"):
        sticky.fit(frame, "y")
    with pytest.raises(sticky.InputError, match="'visit' looks like a date"):
        sticky.fit(frame, "y", strict=True)
    with pytest.warns(sticky.StickyWarning) as caught:
        sticky.fit(frame, "y", keep="rownames", fill_missing=True, drop_incomplete=True)
    found = {entry.message.code: entry.message.names for entry in caught}
    assert found["COLUMNS_LEFT_OUT"] == ("visit", "note", "unused")
    assert "rare" in found["CELLS_FILLED"]


def coded_study():
    random = np.random.default_rng(1)
    dose = pd.Categorical(random.choice(["low", "mid", "high"], 90), ["low", "mid", "high"], True)
    return pd.DataFrame({"dose": dose, "y": dose.codes + random.normal(size=90)})


def test_a_baseline_is_named_and_can_be_chosen(quick):
    result = quick(coded_study(), "y")
    assert result.baselines == {"dose": "high"} and "baseline dose = high" in repr(result)
    for option in {"baseline": {"dose": "low"}}, {"level_order": "declared"}:
        assert quick(coded_study(), "y", **option).baselines == {"dose": "low"}


def test_an_arrow_dictionary_is_a_categorical(quick):
    arrow = pytest.importorskip("pyarrow")
    frame = coded_study()
    table = arrow.Table.from_pandas(frame)
    for data in table, table.to_pandas(types_mapper=pd.ArrowDtype):
        for options in {"response": "y"}, {"formula": "dose ~ y", "family": "ordinal"}:
            result, expected = quick(data, **options), quick(frame, **options)
            assert result.summary.equals(expected.summary)
            assert result.predict(data).equals(expected.predict(frame))


def test_long_ids_keep_every_digit(quick):
    frame = coded_study().assign(x=np.sin(np.arange(90)))
    short, long = (frame.assign(g=frame.dose.cat.codes.astype(int) + s) for s in (0, 2**60))
    fits = [quick(data, formula="y ~ x + (1 | g)") for data in (short, long)]
    assert fits[0].predict(short).equals(fits[1].predict(long))


def test_a_model_keeps_the_data_that_it_was_made_from(server, quick):
    frame = coded_study().assign(seen=pd.Timestamp("2024-01-01"))
    model = sticky.models.regression(frame, formula="y ~ . - seen")
    expected = quick(frame, formula="y ~ dose")
    frame.loc[:, "y"] = 0.0
    assert sticky.run(model, server=server, clock=50).summary.equals(expected.summary)


@pytest.mark.parametrize(
    "y, message",
    [
        (pd.Categorical(["control", "case"], ["control", "case"]), "'control'.* not as declared"),
        (pd.Categorical([2, 10]), "'2'.* not as declared"),
        (pd.array(["Yes", "no"]), "the event is 'no'"),
    ],
)
def test_an_event_against_the_order_or_sense_of_its_labels_is_pointed_out(quick, y, message):
    frame = pd.DataFrame({"x": np.sin(np.arange(90)), "y": y[np.arange(90) % 2]})
    with pytest.warns(sticky.StickyWarning, match=message):
        quick(frame, "y", family="logistic")
    assert not quick(frame, "y", family="logistic", event=y[0]).warnings


def test_whole_numbers_as_categories_go_in_numeric_order_whatever_their_type(quick):
    frame = coded_study().assign(dose=np.resize([5, 10, 20], 90))
    for dtype in int, object, "Int64":
        assert quick(frame.astype({"dose": dtype}), "y", categorical="dose").baselines == {
            "dose": "5"
        }

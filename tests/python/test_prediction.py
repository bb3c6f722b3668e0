import io
import warnings

import numpy as np
import pandas as pd
import pytest
from programs import DATA, cli, read

import sticky


@pytest.mark.parametrize("scale", ["response", "link"])
def test_a_result_and_a_folder_predict_as_the_command_line_does(tmp_path, scale):
    path = DATA / "warpbreaks.csv"
    flags = ["--response", "breaks", "--family", "poisson", "--clock", 50]
    cli("fit", path, *flags, "--out", tmp_path)
    text = cli("predict", tmp_path, path, "--format", "csv", "--level", 0.8, "--scale", scale)
    expected = read(io.StringIO(text))
    rows = read(path).assign(when=pd.Timestamp("2020")).rename(index="plot {}".format)
    result = sticky.fit(read(path), "breaks", family="poisson", clock=50)
    for source in (result, tmp_path):
        predicted = sticky.predict(source, rows, level=0.8, scale=scale)
        np.testing.assert_array_equal(predicted, expected[predicted.columns])
        assert predicted.index.equals(rows.index)
        assert predicted.attrs["scale"] == expected.scale[0]


def test_a_long_table_goes_in_parts(diabetes, quick):
    result = quick(diabetes, "y", chains=1)
    rows = pd.concat([diabetes] * 3, ignore_index=True)
    expected = np.tile(result.predict(diabetes), (3, 1))
    rows.loc[1200, "bmi"] = expected[1200] = np.nan
    np.testing.assert_array_equal(result.predict(rows, drop_incomplete=True), expected)
    with pytest.raises(sticky.InputError, match="1201"):
        result.predict(rows)
    assert result.predict(rows[:0]).shape == (0, 6)


def test_a_matrix_has_the_columns_of_the_fit(diabetes, quick):
    x = diabetes[["bmi", "s5"]]
    result = quick(x, diabetes.y, offset=np.zeros(442))
    named = result.predict(x, offset=np.zeros(442))
    shifted = result.predict(x.to_numpy(), offset=np.ones(442))
    np.testing.assert_allclose(shifted["mean"], named["mean"] + 1)
    with pytest.raises(sticky.InputError, match="11 columns, but 2"):
        result.predict(diabetes.to_numpy())
    with pytest.raises(sticky.InputError, match="offset"):
        result.predict(x)
    with pytest.raises(sticky.InputError, match="two dimensions"):
        result.predict(x.iloc[0])


def test_numbers_match_the_levels_of_a_categorical(diabetes, quick):
    coded = diabetes.astype({"sex": int}).astype({"sex": "category"})
    result = quick(coded, "y")
    assert "sex=2" in result.draw_names
    assert result.predict(diabetes[:9]).equals(result.predict(coded[:9]))
    with pytest.raises(sticky.InputError, match="sex"):
        result.predict(diabetes.assign(sex=3))


def test_a_bad_folder_is_named(diabetes, tmp_path):
    with pytest.raises(sticky.InputError, match="cannot read .*posterior.json"):
        sticky.predict(tmp_path, diabetes)
    (tmp_path / "posterior.json").write_bytes(b"{\xff")
    with pytest.raises(sticky.InputError, match="not a posterior"):
        sticky.predict(tmp_path, diabetes)


def test_a_posterior_too_large_to_fetch_costs_only_the_predictions(quick):
    values = np.random.default_rng(1).normal(size=(5, 1100))
    frame = pd.DataFrame(values, columns=["y", *(f"x{j}".ljust(900, "_") for j in range(1099))])
    result = quick(frame, response="y", inclusion_prior=0.05, clock=None, mcse=0.05)
    assert result.sizes.probability.sum() == pytest.approx(1)
    with pytest.raises(sticky.LimitError, match="too many variables"):
        result.predict(frame)


def test_ordered_categories_and_times_are_a_level_of_the_index(server):
    frame = pd.read_csv(DATA / "veteran.csv")
    frame["grade"] = pd.cut(frame.karno, [0, 40, 70, 100], labels=["poor", "fair", "good"])
    options = dict(server=server, mcse=0.02)
    graded = sticky.fit(frame, formula="grade ~ time + (1 | celltype)", family="ordinal", **options)
    assert list(graded.parameters.index) == ["poor|fair", "fair|good", "group_sd"]
    chances = graded.predict(frame)["mean"].unstack()
    assert np.allclose(chances.sum(axis=1), 1) and set(chances) == {"poor", "fair", "good"}
    assert chances.good[frame.time.idxmax()] > chances.good[frame.time.idxmin()]
    assert "new group" in graded.predict(frame[["time"]]).attrs["scale"]
    cox = sticky.fit(frame, formula="Surv(time, status) ~ karno", family="cox", **options)
    curves = cox.predict(frame, times=range(0, 500, 5))["mean"].unstack()
    assert curves.shape == (len(frame), 100) and (curves[0.0] == 1).all()
    assert (curves.diff(axis=1).iloc[:, 1:] <= 0).all(axis=None)


@pytest.mark.parametrize("keyword", ["offset", "weights"])
def test_a_column_that_only_shares_its_name_with_a_series_is_pointed_out(diabetes, quick, keyword):
    result = quick(diabetes[["bmi", "y"]], "y", **{keyword: np.log(diabetes.age)})
    with pytest.warns(sticky.StickyWarning, match=f"Series called 'age'.* give {keyword}="):
        result.predict(diabetes)
    named = quick(diabetes.assign(age=np.log(diabetes.age))[["bmi", "y", "age"]], "y",
                  **{keyword: "age"})
    with warnings.catch_warnings(action="error"):
        expected = named.predict(diabetes.assign(age=np.log(diabetes.age)))
        assert result.predict(diabetes, **{keyword: np.log(diabetes.age)}).equals(expected)


def test_columns_and_groups_are_found_as_in_the_shell(diabetes, quick):
    result = quick(diabetes, formula="y ~ bmi + (1 | sex)", weights="age")
    rows = diabetes.head()
    assert result.predict(rows.rename(columns=str.upper)).equals(result.predict(rows))
    with pytest.warns(sticky.StickyWarning, match="'sex' is '7', .* a new group"):
        result.predict(rows.assign(sex=7))

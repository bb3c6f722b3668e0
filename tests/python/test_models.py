import json

import numpy as np
import pandas as pd
import pytest
from programs import assert_same_digits, cli_json
from scipy import sparse

import sticky
from sticky import models

X = np.random.default_rng(1).normal(size=(40, 3))
G = np.array([[2.0, 1], [1, 2]])
PATHS = {"time": np.arange(40) // 2, "agent": np.arange(40) % 2, "u": X[:, 0]}
COLUMNS = dict(zip("abc", X.T))


def table(columns):
    return {"columns": [{"name": k, "numbers": v.tolist()} for k, v in columns.items()]}


def matrix(array):
    return {"rows": len(array), "columns": array.shape[1], "values": array.ravel().tolist()}


def plain(kind, field, data, encode, **options):
    return getattr(models, kind)(data, **options), {kind: {field: encode(data), **options}}


def entries(array):
    rows, columns = array.row.tolist(), array.col.tolist()
    return {"size": 2, "rows": rows, "columns": columns, "values": array.data.tolist()}


CASES = [
    plain("sde_network", "trajectories", PATHS, table, mean_reversion=0.2, slab_sd=2),
    plain("image", "pixels", X[:4], matrix, noise_sd=0.5, smoothness=1, shrinkage=0.1, kappa=2),
    plain("precision_matrix", "observations", COLUMNS, table, ignore=["b"], no_standardize=True),
    plain("gaussian", "precision", G, matrix, kappa=[1, 2], linear=[1, 0], names=["p", "q"]),
    plain("gaussian", "sparse_precision", sparse.coo_matrix(G), entries, kappa=[1]),
    (
        models.mixture(X[:2, :2], kappa=0.5, weights=[1, 3], precision=G, atoms=0.5, spacing=2),
        {
            "mixture": {
                "means": matrix(X[:2, :2]),
                "kappa": [0.5],
                "weights": [1, 3],
                "precision": matrix(G),
                "atoms": {"locations": [0.5], "spacing": 2},
            }
        },
    ),
]


@pytest.mark.parametrize("model, spec", CASES)
def test_every_model_gives_the_digits_of_its_job_file(server, tmp_path, model, spec):
    (tmp_path / "job.json").write_text(json.dumps({"model": spec}))
    answer = cli_json("run", tmp_path / "job.json", "--clock", 50, "--seed", 3)
    result = sticky.run(model, server=server, clock=50, seed=3)
    assert_same_digits(result, answer)
    assert list(result.grids) == [grid["name"] for grid in answer["grids"]]
    for grid in answer["grids"]:
        ours = result.grids[grid["name"]]
        assert ours.shape == (grid["rows"], grid["columns"])
        assert np.ravel(ours).tolist() == grid["values"]
        assert list(getattr(ours, "columns", [])) == grid["labels"]
    with pytest.raises(sticky.JobError, match="only a regression"):
        result.top_models


def test_cross_products_give_the_digits_of_the_command_line(server, diabetes, tmp_path):
    diabetes.insert(0, "(intercept)", 1.0)
    z = diabetes.T @ diabetes
    z.to_csv(tmp_path / "z.csv")
    flags = ["--response", "y", "--cross-products", 442, "--clock", 50, "--slab", "g"]
    model = models.cross_products(z.iloc[:-1, :-1], z.y[:-1], z.y["y"], 442, slab="g")
    answer = cli_json("fit", tmp_path / "z.csv", *flags)
    assert_same_digits(sticky.run(model, server=server, clock=50), answer)


@pytest.mark.parametrize("kappa", [np.ma.masked_array([1, 2], [0, 1]), [1, None]])
def test_a_missing_number_is_refused(server, kappa):
    with pytest.raises(sticky.InputError, match="kappa"):
        sticky.run(models.gaussian(G, kappa=kappa), server=server)


def test_a_matrix_past_one_message_arrives_in_order(server):
    d = 800
    model = models.gaussian(np.diag(np.arange(1.0, d + 1)), kappa=np.inf)
    result = sticky.run(model, server=server, clock=300, chains=1, draws=False)
    np.testing.assert_allclose(result.summary.sd, np.arange(1.0, d + 1) ** -0.5, rtol=0.4)


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: models.image(np.zeros((2, 2, 3))), "pixels has the shape"),
        (lambda: models.image([["a"]]), "real numbers"),
        (lambda: models.gaussian(sparse.eye(2, 3), kappa=1), "square"),
        (lambda: models.cross_products(G, [1, 2, 3], 1, 9), "shapes"),
        (lambda: models.cross_products(pd.DataFrame(G), pd.Series([1, 2], [1, 0]), 1, 9), "index"),
    ],
)
def test_a_bad_shape_is_named(make, words):
    with pytest.raises(sticky.InputError, match=words):
        make()


def test_a_written_density_has_its_closed_form():
    table = {"y": [0.5, 1.5, 1.0], "unused": [object()] * 3}
    terms = {"row_term": "(y - m)^2 / 2", "term": "m^2 / 2"}
    result = sticky.run(sticky.models.density({"m": 0.4}, table=table, **terms))
    odds = 0.4 * np.sqrt(2 * np.pi / 4) * np.exp(9 / 8)
    assert abs(result.summary.inclusion["m"] - odds / (1 + odds)) < 4.5 * result.summary.mcse["m"]


def test_finemap_gives_credible_sets():
    ld = np.array([[1, 0.99, 0], [0.99, 1, 0], [0, 0, 1]])
    result = sticky.finemap(pd.Series([8, 8, 0.1], list("abc")), ld, n=10000)
    assert [set(each) for each in result.credible_sets.variants] == [{"a", "b"}]
    assert result.signals.idxmax() == 1


def test_finemap_gives_each_signals_bayes_factors():
    z, ld = pd.Series([8, 7.5, 0.1], list("abc")), [[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]]
    result = sticky.finemap(z, ld, n=1e9 + 0.5, inclusion=[1e-6] * 3, slab_sd=5, coverage=0.9)
    assert list(result.lbf_variable.columns) == list("abc") and len(result.alpha) == 1
    factors = (z**2 * 25 / 26 - np.log(26)) / 2
    assert list(result.lbf_variable.iloc[0]) == pytest.approx(list(factors), abs=1e-3)
    assert result.locus_error.keys() == {"noise_sd", "strays"} and result.unsure_signals.empty
    null = sticky.finemap([0.1, 0.2, 0.3], np.eye(3), polygenic=True)
    assert null.alpha.shape == (0, 3) and "polygenic_sd" in null.locus_error


def test_finemap_takes_a_sample_size_for_each_variant():
    with pytest.warns(sticky.StickyWarning, match="fewer people.*'x2'"):
        sticky.finemap([8, 4, 0], np.eye(3), n=[1000.5, 250, np.nan])
    with pytest.raises(sticky.InputError, match="one for each z"):
        sticky.finemap([8, 4, 0], np.eye(3), n=[1000, 250])


def test_finemap_refuses_labels_that_disagree():
    z, names = np.array([8, 8, 0.1]), list("abc")
    ld = pd.DataFrame([[1, 0.99, 0], [0.99, 1, 0], [0, 0, 1]], names, names)
    weights = pd.Series([1, 2, 3], names)
    for arguments in [
        {"z": z, "ld": ld.iloc[::-1, ::-1], "names": names},
        {"z": z, "ld": ld, "weights": weights[::-1]},
        {"z": z, "ld": ld[::-1]},
        {"z": pd.Series(z, names), "ld": ld.to_numpy(), "weights": weights[::-1]},
    ]:
        with pytest.raises(sticky.InputError, match="reindex it"):
            sticky.models.finemapping(**arguments)
    sticky.models.finemapping(z, ld, weights=weights, names=names)
    sticky.models.finemapping(z, pd.DataFrame(ld.to_numpy()), names=[2, 1, 0])

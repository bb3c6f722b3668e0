"""The paper's models through job files and examples, and the API at a million coordinates."""

import json
import re
import xml.etree.ElementTree as ElementTree

import numpy
import pytest
from harness import DATA, events, models, results, rows, sticky

# Of the default logistic model on pima.csv, by importance sampling in every sub-model, to 0.001.
PIMA = [0.970544, 1.0, 0.340534, 0.370326, 0.998429, 0.996464, 0.685149]


def run(folder, model, *flags, **options):
    (folder / "job.json").write_text(json.dumps({"model": model}))
    return sticky("run", folder / "job.json", *flags, **options)


@pytest.mark.parametrize("subsampling", ["on", "off"])
def test_logistic_regression_on_real_data(subsampling):
    result = json.loads(
        sticky(
            "fit",
            DATA / "pima.csv",
            "--response",
            "type",
            "--family",
            "logistic",
            "--mcse",
            0.01,
            "--subsampling",
            subsampling,
            "--format",
            "json",
        ).stdout
    )
    assert result["converged"] and result["spec"]["subsampling"] == subsampling.upper()
    for row, exact in zip(result["coordinates"][1:], PIMA, strict=True):
        assert abs(row["inclusion"] - exact) <= 4 * row["mcse"] + 0.001


@pytest.mark.parametrize(
    "name, size, least_share",
    [("boids", 8, 0.5), ("heart", 60, 0.7), ("logistic", 20_000, 0.3), ("precision", 12, 1)],
)
def test_an_example_recovers_its_truth_and_draws_it(tmp_path, name, size, least_share):
    output = sticky("example", name, "--size", size, "--chains", 2, "--out", tmp_path).stdout
    found, real, spurious, other = map(
        int,
        re.search(r"for (\d+) of the (\d+) true .* for (\d+) of the other (\d+)", output).groups(),
    )
    assert found >= least_share * real and spurious <= 0.05 * other
    assert ElementTree.parse(tmp_path / f"{name}.svg").getroot().tag.endswith("svg")


def test_an_image_goes_in_as_a_grid_or_a_png_and_comes_out_as_both(tmp_path):
    pixels = numpy.random.default_rng(1).normal(size=(12, 20))
    pixels[2:6, 10:18] += 8
    numpy.savetxt(tmp_path / "pixels.txt", pixels)
    run(tmp_path, {"image": {"pixels": "pixels.txt"}}, "--out", tmp_path / "a")
    image = {"pixels": "a/mean.png", "noise_sd": 0.1}
    run(tmp_path, {"image": image}, "--out", tmp_path / "b")
    for folder in "ab":
        inclusion = numpy.loadtxt(tmp_path / folder / "inclusion.csv", delimiter=",")
        assert inclusion.shape == (12, 20)
        assert inclusion[2:6, 10:18].min() > 0.9 and inclusion[9:].mean() < 0.3
    (tmp_path / "a/mean.png").write_bytes((tmp_path / "a/mean.png").read_bytes()[:90])
    assert "mean.png: not a readable PNG" in run(tmp_path, {"image": image}, status=2).stderr


def test_the_precision_model_labels_its_matrices(tmp_path):
    model = {"observations": str(DATA / "diabetes.csv"), "ignore": ["s2", "s4"]}
    result = run(
        tmp_path, {"precision_matrix": model}, "--mcse", 0.02, "--out", tmp_path, "--format", "json"
    )
    assert [g["name"] for g in json.loads(result.stdout)["grids"]] == [
        "inclusion",
        "precision",
        "edges",
        "precision_mcse",
        "edges_mcse",
    ]
    edges = {row[""]: row for row in rows((tmp_path / "edges.csv").read_text())}
    assert float(edges["bmi"]["y"]) == float(edges["y"]["bmi"]) > 0.99


def test_a_sparse_precision_comes_from_matrix_market(tmp_path):
    (tmp_path / "g.mtx").write_text(
        "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 2\n2 1 1\n2 2 2\n"
    )
    model = {"sparse_precision": "g.mtx", "linear": [3, 0], "kappa": ["Infinity"]}
    result = rows(run(tmp_path, {"gaussian": model}, "--clock", 1e4, "--format", "csv").stdout)
    for row, exact in zip(result, [2, -1], strict=True):
        assert abs(float(row["mean"]) - exact) < 4.5 * float(row["sd"]) / float(row["ess"]) ** 0.5


def test_ragged_trajectories_exit_with_2(tmp_path):
    (tmp_path / "paths.csv").write_text("time,agent,x\n0,a,1\n0,b,2\n1,a,2\n2,a,1\n2,b,0\n")
    error = run(tmp_path, {"sde_network": {"trajectories": "paths.csv"}}, status=2).stderr
    assert "agent 'b' has no position at time 1" in error


def test_every_stream_works_at_a_million_coordinates_within_default_limits(server):
    pixels = numpy.random.default_rng(2).normal(size=(20, 50_000))
    pixels[-1, -1] = 50
    pieces = [
        models.UploadModelRequest(
            piece={"image": {"pixels": {"rows": 1000, "columns": 1000, "values": part.tolist()}}}
        )
        for part in pixels
    ]
    model = server.api.UploadModel(iter(pieces))
    assert model.dimension == 10**6
    job_id = server.submit(model.id, chains=1, stop={"clock": 4})
    batches = list(server.skeleton(job_id))
    assert len(batches) > 1 and len(events(batches)) == batches[-1].next_cursor > 10**5
    server.wait(job_id)

    parts = [(len(u.estimates), u.continues) for u in server.watch(job_id, all=True)]
    assert sum(count for count, _ in parts) == 10**6 and not parts[-1][1] and parts[-2][1]
    coordinates, cells = 0, []
    for chunk in server.api.StreamResult(results.StreamResultRequest(job_id=job_id)):
        coordinates += len(chunk.coordinates)
        cells += [value for grid in chunk.grids if grid.name == "mean" for value in grid.values]
    assert coordinates == len(cells) == 10**6 and numpy.argmax(cells) == 10**6 - 1
    draws = server.api.StreamDraws(results.StreamDrawsRequest(job_id=job_id))
    first, second = next(draws).draws[0], next(draws).draws[0]
    assert (second.time, second.offset) == (first.time, len(first.values))
    draws.cancel()

    table = server.sticky("result", job_id).stdout
    assert "likeliest of 1000000" in table and "x[1000,1000]" in table.splitlines()[1]
    last = server.sticky("draws", job_id, "--coordinates", "x[1000,1000],x[1,1]").stdout
    assert float(rows(last)[-1]["x[1000,1000]"]) > 10

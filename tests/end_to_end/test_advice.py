"""A run that does not converge says what would help, and a time limit leaves a result."""

import math
import re

import numpy
import pytest
from harness import DATA, Server, jobs, models, regression, results, small_jobs, sticky


def table(columns, **fields):
    coded = [
        {"name": name, "labels" if values.dtype.kind == "U" else "numbers": values.tolist()}
        for name, values in columns.items()
    ]
    return models.ModelSpec(regression={"table": {"columns": coded}, "response": "y", **fields})


def run(server, spec, **fields):
    return server.wait(server.submit(server.create(spec), seed=1, **fields))


def warnings(job):
    return {warning.Code.Name(warning.code): warning for warning in job.warnings}


def advice(job):
    return warnings(job)["NOT_CONVERGED"].message


def normals(count, rows=100):
    return numpy.random.default_rng(1).normal(size=(count, rows))


def test_the_advised_clock_is_enough_and_no_waste(server):
    short = run(server, regression(), jumps="OFF", stop={"clock": 2e4, "mcse": 0.005})
    words = re.search(r"about (\S+) times as long \(`clock` (\S+)\)", advice(short))
    factor, clock = words.groups()
    assert float(clock) == pytest.approx(float(factor) * 2e4, rel=0.1)
    server.extend(short.id, clock=float(clock))
    long = server.wait(short.id)
    assert long.converged and long.progress.max_mcse > 0.005 / 2


def test_a_very_short_run_gives_only_a_floor(server):
    job = run(server, regression(), jumps="OFF", stop={"clock": 20})
    assert re.search(r"too short to tell .* at least \d+ times as long", advice(job))
    assert "modes" not in advice(job)


def test_a_job_that_the_wall_clock_stopped_is_advised_in_seconds(server):
    job_id = server.submit(server.create(regression()), stop={"mcse": 1e-9})
    server.wait_for_estimates(job_id)
    job = server.cancel(job_id)
    factor, seconds = re.search(r"(\S+) times as long \(`seconds` (\S+)\)", advice(job)).groups()
    assert float(seconds) == pytest.approx(float(factor) * job.progress.elapsed_seconds, rel=0.1)


def test_chains_in_different_modes_are_not_told_to_run_longer(server):
    # Without jumps, neither twin can take the place of the other.
    a, other, noise = normals(3)
    spec = table({"a": a, "twin": 3 - 2 * a, "other": other, "y": a + noise}, slab={"zellner": {}})
    job = run(server, spec, jumps="OFF", chains=16, stop={"clock": 2e4})
    assert "different modes of 'a', 'twin' and none has crossed" in advice(job)
    assert "times as long" not in advice(job) and "`jumps` on" in advice(job)
    assert warnings(job)["DEPENDENT_COLUMNS"].names == ["a", "twin"]


def test_duplicates_that_do_no_harm_raise_no_alarm(server):
    job = run(server, regression(DATA / "twins.csv"))
    assert job.converged and not job.warnings


@pytest.mark.parametrize("family", ["GAUSSIAN", "STUDENT_T", "POISSON"])
def test_nested_factors_are_named(server, family):
    other, noise = normals(2, 120)
    town = numpy.arange(120) % 4
    y = numpy.floor(numpy.exp(1 + town // 2 + noise / 3))
    columns = {"land": numpy.array(list("nnss"))[town], "town": numpy.array(list("abcd"))[town]}
    spec = table({**columns, "other": other, "y": y}, family=family)
    job = run(server, spec, jumps="OFF", stop={"clock": 300})
    assert warnings(job)["DEPENDENT_COLUMNS"].names == ["land=s", "town=c", "town=d"]
    assert "the dependent columns" in advice(job)


def test_more_columns_than_rows_are_not_called_dependent(server):
    x = normals(41, 20)
    spec = table({**{f"x{j}": x[j] for j in range(40)}, "y": x[0] + x[40]})
    job = run(server, spec, jumps="OFF", stop={"clock": 100})
    assert not job.converged and "DEPENDENT_COLUMNS" not in warnings(job)


@pytest.mark.parametrize("family", ["GAUSSIAN", "STUDENT_T"])
def test_an_exact_fit_is_named(server, family):
    a, b, other, noise = normals(4)
    columns = {"a": a, "b": b, "other": other}
    job = run(server, table({**columns, "y": 5 + a - 2 * b}, family=family))
    assert warnings(job)["EXACT_FIT"].names == ["a", "b"]
    close = run(server, table({**columns, "y": 5 + a - 2 * b + noise / 100}, family=family))
    assert close.converged and not close.warnings


def test_student_noise_fits_a_response_that_seldom_varies_exactly(server):
    a, noise = normals(2)
    spec = table({"a": a, "y": noise * (numpy.arange(100) < 5)}, family="STUDENT_T")
    assert "by a constant" in warnings(run(server, spec))["EXACT_FIT"].message


def test_separation_is_given_as_the_cause(server):
    a, other = normals(2)
    columns = {"a": a, "other": other, "y": 1.0 * (a > 0)}
    spec = table(columns, family="LOGISTIC", slab={"normal": {"sd": 100}})
    job = run(server, spec, jumps="OFF", stop={"clock": 100})
    assert "a" in warnings(job)["SEPARATION"].names and "the separation" in advice(job)


# On any machine, this has passed before the first chain starts.
NO_TIME = {"seconds": 1e-9}


@pytest.mark.parametrize("name", small_jobs())
def test_a_job_with_no_time_for_error_bars_gives_where_it_stood(server, name):
    spec, fields = small_jobs()[name]
    job = run(server, spec, **fields, stop=NO_TIME)
    assert (job.state, job.converged) == (jobs.Job.SUCCEEDED, False)
    assert "before there were error bars" in advice(job)
    for c in server.coordinates(job.id):
        assert 0 <= c.inclusion <= 1 and c.mcse == (0 if c.always else 0.5)
        assert c.sd > 0 and c.q05 <= c.q95 and math.isfinite(c.mean)
    request = results.StreamResultRequest(job_id=job.id, joint={})
    assert not re.search(r": -?(nan|inf)\n", "".join(map(str, server.api.StreamResult(request))))


def test_a_job_that_ran_out_of_time_survives_a_restart_and_can_be_extended(tmp_path):
    with Server("--threads", 2, "--data-dir", tmp_path) as server:
        job = run(server, regression(), jumps="ON", stop=NO_TIME)
        before = server.coordinates(job.id)
        server.restart()
        assert server.coordinates(job.id) == before
        server.extend(job.id, mcse=0.005)
        assert server.wait(job.id).converged


def test_jumps_that_would_not_fit_the_time_are_left_out_unless_asked_for(server):
    model_id = server.create(regression())

    def jumps(**fields):
        job = server.cancel(server.submit(model_id, **fields))
        return jobs.JobSpec.Switch.Name(job.spec.jumps)

    assert jumps(stop={"seconds": 1e-6}) == "OFF"
    assert jumps(stop={"seconds": 1e-6}, jumps="ON") == jumps(stop={"seconds": 1}) == "ON"


def test_a_response_that_suits_another_model_gets_a_warning(tmp_path):
    lines = [f"{k % 7},{'ab'[k % 2]},{170 + k % 5},{k % 3 // 2}" for k in range(40)]
    (tmp_path / "t.csv").write_text("\n".join(["x,g,height,sick", *lines]))
    words = ["fit", tmp_path / "t.csv", "--format", "json", "--formula"]
    assert "FAR_FROM_ORIGIN" in sticky(*words, "height ~ 0 + g + x").stdout
    assert "LABELS_AS_NUMBERS" in sticky(*words, "sick ~ x").stdout

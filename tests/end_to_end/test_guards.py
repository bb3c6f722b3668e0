"""Who may call, how much they may ask for, and what an operator can see."""

import shutil
import subprocess

import grpc
import pytest
from harness import DIABETES, FOREVER, Server, failure, jobs, models, refusal, regression, service
from harness import sticky, until

TOKEN = "a-token-made-for-this-test"
WRONG = "another-token-of-this-test"
HEALTH = "/grpc.health.v1.Health/Check"
METHODS = [f"/sticky.v1.Sticky/{name}" for name in vars(service.StickyServicer) if name[0] != "_"]
METHODS.append("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """Self-signed certificates for a server, a client and a stranger, and token files."""
    folder = tmp_path_factory.mktemp("keys")
    for name in ["server", "client", "stranger"]:
        words = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes".split()
        words += ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
        words += ["-keyout", folder / f"{name}.key", "-out", folder / f"{name}.pem"]
        subprocess.run(words, check=True, capture_output=True)
    (folder / "tokens").write_text(f"# The team\r\n{TOKEN}\r\n")
    (folder / "wrong").write_text(WRONG)
    return folder


def tls(keys, name="server"):
    return ["--tls-cert", keys / f"{name}.pem", "--tls-key", keys / f"{name}.key"]


def codes(channel, metadata=()):
    """The status of an empty call of every method but health."""

    def call(method):
        return list(channel.stream_stream(method)(iter([b""]), metadata=metadata, timeout=30))

    assert len(METHODS) > 16
    return {failure(lambda: call(method))[0] for method in METHODS}


@pytest.mark.parametrize("encrypted", [False, True])
def test_every_call_but_health_needs_the_token(keys, encrypted):
    flags = ["--token-file", keys / "tokens", *(tls(keys) if encrypted else [])]
    trust = ["--tls-ca", keys / "server.pem"] if encrypted else []
    credentials = encrypted and grpc.ssl_channel_credentials((keys / "server.pem").read_bytes())
    # Even gRPC's own traces, which show every header, must not bring a token into the log.
    tracing = {"GRPC_VERBOSITY": "debug", "GRPC_TRACE": "http"}
    with Server(*flags, env=tracing) as server, server.connect(credentials) as channel:
        assert channel.unary_unary(HEALTH)(b"") == b"\x08\x01"
        assert codes(channel) == {"UNAUTHENTICATED"}
        for header in [
            f"Bearer {WRONG}",
            f"Bearer {TOKEN[:-1]}",
            "Bearer ",
            TOKEN,
            "Bearer # The team",
        ]:
            assert codes(channel, [("authorization", header)]) == {"UNAUTHENTICATED"}
        assert "needs a bearer token" in server.sticky("jobs", *trust, status=1).stderr
        assert (
            "token is wrong"
            in server.sticky("jobs", *trust, "--token-file", keys / "wrong", status=1).stderr
        )
        server.sticky("fit", *DIABETES, "--clock", 100, *trust, "--token-file", keys / "tokens")
        assert server.logged("call_refused")
        assert TOKEN[:-1] not in server.log() and WRONG not in server.log()


def test_client_certificates_are_required_and_verified(keys):
    trust = ["--tls-ca", keys / "server.pem"]
    with Server(*tls(keys), "--tls-client-ca", keys / "client.pem") as server:
        server.sticky("jobs", *trust, *tls(keys, "client"))
        server.sticky("jobs", *trust, *tls(keys, "stranger"), status=1)
        server.sticky("jobs", "--tls-ca", keys / "stranger.pem", *tls(keys, "client"), status=1)
        server.sticky("jobs", status=1)
        with server.connect(
            grpc.ssl_channel_credentials((keys / "server.pem").read_bytes())
        ) as channel:
            assert channel.unary_unary(HEALTH)(b"") == b"\x08\x01"
            assert codes(channel) == {"UNAUTHENTICATED"}


def test_sighup_replaces_the_certificate_unless_the_new_one_is_faulty(keys, tmp_path):
    def install(certificate, key):
        shutil.copy(keys / f"{certificate}.pem", tmp_path / "own.pem")
        shutil.copy(keys / f"{key}.key", tmp_path / "own.key")

    install("server", "server")
    with Server(*tls(tmp_path, "own")) as server:
        install("stranger", "server")
        assert "not the certificate's key" in server.reload()
        server.sticky("jobs", "--tls-ca", keys / "server.pem")
        install("stranger", "stranger")
        assert server.reload() is None
        server.sticky("jobs", "--tls-ca", keys / "stranger.pem")
        server.sticky("jobs", "--tls-ca", keys / "server.pem", status=1)


# Each of these is refused before anything listens or connects.
def test_unsafe_or_broken_set_ups_are_refused(keys, tmp_path):
    for flags in [[], tls(keys), ["--token-file", keys / "tokens"]]:
        assert "--allow-insecure" in refusal(*flags, listen="0.0.0.0:0")
    assert "--allow-insecure" in refusal("--metrics", "0.0.0.0:0")
    assert "in clear" in refusal("--token-file", keys / "tokens", listen="127.0.0.2:0")
    assert "it is empty" in refusal("--token-file", "")
    assert "HOST:PORT" in refusal(listen="50051")
    (tmp_path / "short").write_text("hunter2\n")
    message = refusal("--token-file", tmp_path / "short")
    assert "line 1" in message and "hunter2" not in message
    assert "not the certificate's key" in refusal(
        "--tls-cert", keys / "server.pem", "--tls-key", keys / "client.key"
    )
    assert (
        "in clear"
        in sticky("jobs", "--server", "0.0.0.0:0", "--token-file", keys / "tokens", status=2).stderr
    )


def test_a_second_server_cannot_share_a_port(server):
    assert "in use" in refusal(listen=server.address, status=1)


def exhausted(call):
    code, message = failure(call)
    assert code == "RESOURCE_EXHAUSTED"
    return message


def test_each_limit_refuses_at_once_and_names_its_flag():
    with Server(
        "--max-upload",
        "100KiB",
        "--max-dimension",
        20,
        "--max-chains",
        8,
        "--max-jobs",
        2,
        "--max-streams",
        2,
        "--max-memory",
        "200MiB",
    ) as server:
        piece = models.UploadModelRequest(piece={"image": {"pixels": {"values": [1] * 1000}}})
        assert "--max-upload" in exhausted(lambda: server.api.UploadModel(iter([piece] * 20)))
        image = {"pixels": {"rows": 3, "columns": 7, "values": range(21)}}
        assert "--max-dimension" in exhausted(lambda: server.create(models.ModelSpec(image=image)))
        model_id = server.create(regression())
        assert "--max-chains" in exhausted(lambda: server.submit(model_id, chains=2**31 - 1))
        assert "--max-memory" in exhausted(
            lambda: server.submit(model_id, skeleton_bytes=2**63 - 1)
        )

        running = [server.submit(model_id, stop=FOREVER) for _ in range(2)]
        assert "--max-jobs" in exhausted(lambda: server.submit(model_id))
        streams = [server.watch(job_id) for job_id in running]
        assert all(next(stream) for stream in streams)
        assert "--max-streams" in exhausted(lambda: next(server.watch(running[0])))
        server.api.CancelJob(jobs.CancelJobRequest(job_id=running[0]))
        list(streams[0])
        assert server.wait(server.submit(model_id, stop={"clock": 10})).state == jobs.Job.SUCCEEDED


def test_small_requests_for_vast_models_are_refused_before_any_allocation():
    def table(count, numbers):
        return {"columns": [{"name": f"c{i}", "numbers": numbers} for i in range(count)]}

    factor = {
        "columns": [
            {"name": "y", "numbers": range(200_000)},
            {"name": "g", "labels": [str(i // 2) for i in range(200_000)]},
        ]
    }
    paths = {
        "columns": [
            {"name": "time", "numbers": [0] * 4000 + [1] * 4000},
            {"name": "agent", "numbers": [*range(4000)] * 2},
            {"name": "x", "numbers": range(8000)},
        ]
    }
    with Server("--max-memory", "4GiB") as server:
        for fields in [
            {"precision_matrix": {"observations": table(70_000, [1, 2])}},
            {"regression": {"table": factor, "response": "y"}},
            {"sde_network": {"trajectories": paths}},
        ]:
            exhausted(lambda: server.create(models.ModelSpec(**fields)))
        assert server.megabytes("VmHWM") < 1000


def test_an_exploding_event_rate_yields_its_worker():
    wild = {"precision": {"rows": 1, "columns": 1, "values": [1e200]}, "kappa": [1e300]}
    with Server("--threads", 1) as server:
        hog = server.submit(
            server.create(models.ModelSpec(gaussian=wild)), speeds="UNIT", stop={"clock": 1e300}
        )
        assert server.wait(
            server.submit(server.create(regression()), stop={"mcse": 0.05})
        ).converged
        assert server.cancel(hog).state == jobs.Job.CANCELLED


def test_metrics_and_logs_follow_a_job(tmp_path):
    with Server("--metrics", "127.0.0.1:0", "--data-dir", tmp_path, "--threads", 1) as server:
        model_id = server.create(regression())
        job_id = server.submit(model_id, stop=FOREVER)
        server.wait_for_estimates(job_id)
        stream = server.watch(job_id)
        next(stream)
        during = server.metrics()
        assert during['sticky_jobs{state="running"}'] == during["sticky_open_streams"] == 1
        until(lambda: server.metrics()["sticky_queued_slices"] == 3)
        work = server.cancel(job_id).work
        after = server.metrics()
        assert after['sticky_jobs{state="cancelled"}'] == 1
        assert after["sticky_events_total"] == work.reflections + work.freezes + work.thaws
        assert after["sticky_memory_reserved_bytes"] < during["sticky_memory_reserved_bytes"]
        assert after["sticky_stored_bytes"] == sum(p.stat().st_size for p in tmp_path.glob("*/*"))
        assert server.logged("job_stopped")[0]["job"] == job_id

        server.api.DeleteJob(jobs.DeleteJobRequest(job_id=job_id))
        server.api.DeleteModel(models.DeleteModelRequest(model_id=model_id))
        until(lambda: server.metrics()["sticky_memory_reserved_bytes"] == 0)
        assert server.metrics()["sticky_stored_bytes"] == 0

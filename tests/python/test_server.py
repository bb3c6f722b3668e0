import os
import runpy
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from programs import cli, stickyd, until

import sticky

TOKEN = "0123456789abcdef"


def address_of(server):
    return repr(server).split()[-1].rstrip(">")


def listening(address):
    host, port = address.split(":")
    with socket.socket() as probe:
        return probe.connect_ex((host, int(port))) == 0


def test_a_private_server_refuses_others_and_ends_with_its_block():
    with sticky.Server() as server:
        address = address_of(server)
        assert address.startswith("127.0.0.1:")
        with pytest.raises(sticky.AccessError):
            sticky.Server(address).jobs()
    assert not listening(address)
    with pytest.raises(sticky.UnavailableError, match="closed"):
        server.jobs()
    with pytest.raises(sticky.UnavailableError, match=address):
        sticky.Server(address).jobs()


def test_a_private_server_dies_with_a_killed_python_that_has_forked():
    script = "import os, sticky; s = sticky.Server(); os.fork() and print(s, flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) as python:
        address = python.stdout.readline().split()[-1].rstrip(">")
        assert listening(address)
        python.kill()
        until(lambda: not listening(address), 20)


def test_a_private_server_outlives_its_thread_and_ignores_proxies(monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("grpc_proxy", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        for name in ("no_proxy", "no_grpc_proxy"):
            monkeypatch.delenv(name, raising=False)
        made = []
        thread = threading.Thread(target=lambda: made.append(sticky.Server()))
        thread.start()
        thread.join()
        with made[0] as server:
            assert server.jobs() == []


def test_stickyd_is_found_by_its_variable_and_then_on_the_path(monkeypatch, tmp_path):
    folder = Path(os.environ["STICKYD"]).parent
    with pytest.raises(sticky.InputError, match="threads"):
        sticky.Server(threads=-1)
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("STICKYD", str(tmp_path / "absent"))
    with pytest.raises(sticky.UnavailableError, match="STICKYD is .*absent"):
        sticky.Server()
    monkeypatch.delenv("STICKYD")
    sticky.Server().close()
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(sticky.UnavailableError, match="cannot find stickyd"):
        sticky.Server()


def test_tls_with_a_token_and_a_client_certificate(diabetes, tmp_path):
    cert, key, tokens = tmp_path / "cert.pem", tmp_path / "key.pem", tmp_path / "tokens"
    tokens.write_text(f"# ours\n{TOKEN}\n")
    openssl = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    flags = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", cert]
    subprocess.run([*openssl.split(), *flags], check=True, capture_output=True)
    flags = ["--tls-cert", cert, "--tls-key", key, "--tls-client-ca", cert, "--token-file", tokens]
    tls = {"tls_ca": cert, "tls_cert": cert, "tls_key": key}
    with stickyd(*flags) as address:
        server = sticky.Server(address, token_file=tokens, **tls)
        assert sticky.fit(diabetes, "y", server=server).converged
        with pytest.raises(sticky.AccessError):
            sticky.Server(address, token=TOKEN[::-1], **tls).jobs()
        with pytest.raises(sticky.AccessError, match="certificate"):
            sticky.Server(address, token=TOKEN, tls_ca=cert).jobs()


def test_an_address_needs_no_local_stickyd_and_a_refused_job_leaves_no_model(diabetes, monkeypatch):
    with stickyd() as address:
        monkeypatch.setenv("STICKYD", "absent")
        with pytest.raises(sticky.InputError, match="chains"):
            sticky.fit(diabetes, "y", server=address, chains=0)
        assert "model-" not in cli("models", "--server", address)
        assert len(sticky.fit(diabetes, "y", server=address).predict(diabetes[:3])) == 3


@pytest.mark.parametrize(
    "address, options, words",
    [
        ("node.invalid:1", {"token": TOKEN}, "in clear"),
        ("127.0.0.1.invalid:1", {"token": TOKEN}, "in clear"),
        ("127.0.0.1:1", {"token": "two words"}, "ASCII"),
        ("127.0.0.1:1", {"tls_cert": __file__}, "go together"),
        ("127.0.0.1:1", {"tls_ca": __file__}, "not a PEM file"),
        ("127.0.0.1:1", {"token_file": os.devnull}, "holds no token"),
        (None, {"token": TOKEN}, "need the address"),
    ],
)
def test_bad_credentials_are_refused_before_a_channel_exists(monkeypatch, address, options, words):
    monkeypatch.delattr("grpc.insecure_channel")
    monkeypatch.delattr("grpc.secure_channel")
    with pytest.raises(sticky.InputError, match=words):
        sticky.Server(address, **options)


def test_a_stream_that_a_proxy_resets_is_taken_up_again(diabetes):
    proxies = runpy.run_path(str(Path(__file__).parents[1] / "end_to_end/proxy.py"))
    with sticky.Server() as private, proxies["Proxy"](address_of(private)) as proxy:
        with sticky.Server(proxy.address, token=private._connection._process.token) as server:
            job = server.submit(sticky.models.regression(diabetes, "y"), seconds=1.5)
            assert list(job.watch())[-1].state == "succeeded" and proxy.resets

"""Runs the commands and probes of deploy/kubernetes, with folders for volumes, on loopback."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from harness import BUILD, DATA, DIABETES, ROOT, sticky, until

FOLDER = ROOT / "deploy" / "kubernetes"


def manifest(file, kind):
    documents = yaml.safe_load_all((FOLDER / f"{file}.yaml").read_text())
    (found,) = (document for document in documents if document["kind"] == kind)
    return found


class Pod:
    """Does the kubelet's part for a workload's one container. Volumes are folders by name."""

    def __init__(self, workload, volumes, **environment):
        (self.container,) = workload["spec"]["template"]["spec"]["containers"]
        self.environment = {each["name"]: each["value"] for each in self.container.get("env", [])}
        self.environment.update(environment)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.address = f"127.0.0.1:{free.getsockname()[1]}"
        self.places = {"/usr/bin": BUILD / "bin"}
        for mount in self.container["volumeMounts"]:
            self.places[mount["mountPath"]] = volumes / mount["name"]
        for port in self.container.get("ports", []):
            for host in "0.0.0.0", "127.0.0.1":
                self.places[f"{host}:{port['containerPort']}"] = self.address

    def local(self, words):
        def expand(match):
            return self.environment.get(match[1], match[0]) if match[1] else "$"

        places = re.compile("|".join(map(re.escape, self.places)))
        words = [re.sub(r"\$\$|\$\((\w+)\)", expand, word) for word in words]
        words = [places.sub(lambda match: str(self.places[match[0]]), word) for word in words]
        assert not any("0.0.0.0" in word for word in words)
        return words

    def start(self, **options):
        words = self.local(self.container["command"] + self.container.get("args", []))
        options |= {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(words, env=self.environment, **options)

    def run(self, status=0):
        process = self.start()
        output, log = process.communicate(timeout=60)
        assert process.returncode == status, log
        return output, log

    @contextmanager
    def running(self, status):
        with self.start() as process:
            try:
                yield process
            finally:
                process.terminate()
            log = process.communicate(timeout=60)[1]
            assert process.returncode == status, log

    def passes(self, name):
        probe = self.container[name + "Probe"]
        words = self.local(probe["exec"]["command"])
        run = subprocess.run(words, env={}, capture_output=True, timeout=probe["timeoutSeconds"])
        return run.returncode == 0


@pytest.fixture
def volumes(tmp_path):
    for name in "data", "input":
        (tmp_path / name).mkdir()
    shutil.copy(DATA / "diabetes.csv", tmp_path / "input" / "table.csv")
    return tmp_path


def shard(volumes, index):
    return Pod(manifest("shards", "Job"), volumes, JOB_COMPLETION_INDEX=str(index))


def test_the_server_passes_its_probes_and_keeps_jobs_on_its_volume(volumes):
    secret = volumes / "credentials"
    subprocess.run([FOLDER / "make-credentials", secret], check=True)
    pod = Pod(manifest("server", "StatefulSet"), volumes)
    stranger = ["--server", pod.address, "--tls-ca", secret / "ca.crt"]
    user = [*stranger, "--token-file", secret / "tokens"]
    with pod.running(status=0):
        until(lambda: pod.passes("startup"), 30)
        assert pod.passes("readiness") and pod.passes("liveness")
        assert "token" in sticky("jobs", *stranger, status=1).stderr
        job = sticky("fit", *DIABETES, "--clock", 1000, "--detach", *user).stdout.strip()
        before = sticky("result", job, "--wait", "--format", "csv", *user).stdout
    assert not pod.passes("liveness")
    with pod.running(status=0):
        until(lambda: pod.passes("startup"), 30)
        assert sticky("result", job, "--format", "csv", *user).stdout == before


def test_credentials_are_never_overwritten(tmp_path):
    run = subprocess.run([FOLDER / "make-credentials", tmp_path], capture_output=True, text=True)
    assert run.returncode == 2 and "exists already" in run.stderr


def test_the_merged_shards_equal_one_machine(volumes):
    count = manifest("shards", "Job")["spec"]["completions"]
    for index in range(count):
        pod = shard(volumes, index)
        pod.run()
    assert int(pod.environment["SHARDS"]) == count
    merged, _ = Pod(manifest("merge", "Job"), volumes).run()
    chains = count * int(pod.environment["CHAINS_PER_SHARD"])
    whole = sticky(*pod.local(pod.container["args"]), "--chains", chains, "--format", "csv")
    assert merged == whole.stdout == (volumes / "data/merged/result.csv").read_text()


def test_an_evicted_shard_takes_a_checkpoint_and_is_not_merged(volumes):
    pod = shard(volumes, 1)
    pod.container["args"][-1] = "1e12"
    with pod.running(status=1) as process:
        assert "%" in process.stderr.readline()
    assert list(volumes.glob("data/shard-1/shard/job-*/checkpoint"))
    assert "has no result" in Pod(manifest("merge", "Job"), volumes).run(status=2)[1]


@pytest.mark.skipif(os.geteuid() != 0, reason="it changes users")
def test_shards_wait_for_a_volume_that_ignores_fsgroup():
    with tempfile.TemporaryDirectory() as name:
        volumes = Path(name)
        volumes.chmod(0o755)
        for folder in "data", "input":
            (volumes / folder).mkdir(0o755)
        shutil.copy(DATA / "diabetes.csv", volumes / "input" / "table.csv")
        shutil.copy(BUILD / "bin" / "sticky", volumes)
        pod = shard(volumes, 0)
        pod.places["/usr/bin"] = volumes
        with pod.start(user=10001, group=10001) as process:
            assert "volume.yaml" in process.stderr.readline()
            Pod(manifest("volume", "Job"), volumes).run()
            process.communicate(timeout=60)
        assert process.returncode == 0 and (volumes / "data/shard-0/result.csv").exists()


def test_arguments_stay_text_and_bad_ones_fail_the_job(volumes):
    pod = shard(volumes, 0)
    pod.container["args"][3] = name = "it's $HOME; 5% *"
    rules = manifest("shards", "Job")["spec"]["podFailurePolicy"]["rules"]
    ((status,),) = (rule["onExitCodes"]["values"] for rule in rules if rule["action"] == "FailJob")
    assert name in pod.run(status)[1]


def test_the_service_finds_the_server():
    service, server = (manifest("server", kind) for kind in ["Service", "StatefulSet"])
    template = server["spec"]["template"]
    assert service["metadata"]["name"] == server["spec"]["serviceName"]
    assert service["spec"]["selector"] == template["metadata"]["labels"]
    (port,) = template["spec"]["containers"][0]["ports"]
    (served,) = service["spec"]["ports"]
    assert (served["targetPort"], served["port"]) == (port["name"], port["containerPort"])


@pytest.mark.parametrize(
    "file, kind", [("server", "StatefulSet"), ("shards", "Job"), ("merge", "Job")]
)
def test_pods_are_restricted_and_limited(file, kind):
    pod = manifest(file, kind)["spec"]["template"]["spec"]
    (container,) = pod["containers"]
    context = pod["securityContext"] | container["securityContext"]
    assert context["runAsNonRoot"] and not context["allowPrivilegeEscalation"]
    assert context["runAsUser"] == context["fsGroup"] == 10001
    assert context["capabilities"] == {"drop": ["ALL"]}
    assert context["seccompProfile"] == {"type": "RuntimeDefault"}
    assert container["resources"]["limits"].keys() == {"cpu", "memory"}

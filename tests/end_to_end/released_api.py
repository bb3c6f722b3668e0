"""Lists what the programs and packages in STICKY_BUILD offer, as one line for each promise.

Run as a script at a release, it prints that release's list:

    released_api.py > tests/data/api-VERSION.txt
"""

import csv
import functools
import importlib
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import api_list
import numpy
from google.protobuf.descriptor_pb2 import FieldDescriptorProto, ServiceDescriptorProto
from harness import BUILD, DATA, DIABETES, ROOT, STICKYD, Server, command, small_jobs, sticky

ONE_COORDINATE = {"precision": {"rows": 1, "columns": 1, "values": [1]}, "kappa": [1]}


def output_of(*words, **options):
    return subprocess.check_output(list(map(str, words)), text=True, timeout=120, **options)


def enum_lines(enum):
    return [f"enum {enum.full_name}: {value.name} = {value.number}" for value in enum.values]


def message_lines(message):
    for field in message.fields:
        named = field.message_type or field.enum_type
        kind = named.full_name if named else FieldDescriptorProto.Type.Name(field.type)[5:].lower()
        label = "repeated " if field.label == field.LABEL_REPEATED else ""
        oneof = field.containing_oneof
        # Protobuf keeps an optional field in a oneof of its own.
        if oneof and oneof.name == f"_{field.name}":
            label = "optional "
        elif oneof:
            label = f"oneof({oneof.name}) "
        json_name = f", in JSON {field.json_name}" if field.json_name != field.name else ""
        yield f"message {message.full_name}: {label}{kind} {field.name} = {field.number}{json_name}"
    for enum in message.enum_types:
        yield from enum_lines(enum)
    for nested in message.nested_types:
        yield from message_lines(nested)


def protocol():
    files = [importlib.import_module("sticky.v1.service_pb2").DESCRIPTOR]
    for file in files:
        files += [f for f in file.dependencies if f.package == file.package and f not in files]
        for offered in file.services_by_name.values():
            offered.CopyToProto(description := ServiceDescriptorProto())
            for method in description.method:
                request = "stream " * method.client_streaming + method.input_type[1:]
                response = "stream " * method.server_streaming + method.output_type[1:]
                yield f"service {offered.full_name}: {method.name}({request}) returns {response}"
        for enum in file.enum_types_by_name.values():
            yield from enum_lines(enum)
        for message in file.message_types_by_name.values():
            yield from message_lines(message)


def usage_lines(name, usage):
    """The arguments, flags and choices in the --help of a command."""
    yield f"command {name}"
    for place, argument in enumerate(re.findall(r"^  ([A-Z]+) .*REQUIRED", usage, re.M), 1):
        yield f"argument {name}: {place} {argument}"
    for flags, value in re.findall(r"^  (-\S+)(?: (?!Needs:|Excludes:)(\S+))?", usage, re.M):
        for flag in flags.split(","):
            yield f"flag {name}: {flag}" + (" VALUE" if value else "")
            for choice in value.split("|") if "|" in value else []:
                yield f"choice {name}: {flag} {choice}"


def commands():
    yield from usage_lines("stickyd", output_of(STICKYD, "--help"))
    usage = output_of(*command("--help"))
    yield from usage_lines("sticky", usage)
    listed = usage.split("Subcommands:")[1].split("Examples:")[0]
    for name in re.findall(r"^  ([a-z]\S*)", listed, re.M):
        usage = output_of(*command(name, "--help"))
        yield from usage_lines(f"sticky {name}", usage)
        if name == "example":
            names = re.search(r"^  NAME REQUIRED +(.*)", usage, re.M)[1]
            yield from (f"choice sticky example: NAME {x}" for x in re.split(", | or ", names))


def column_lines(name, text):
    """Scripts cut columns by position, so a new column may only come last."""
    header = next(csv.reader(text.splitlines()))
    return [f"column {name}: {place} {column}" for place, column in enumerate(header, 1)]


def key_paths(value, path=""):
    if isinstance(value, dict):
        return [x for key, item in value.items() for x in key_paths(item, f"{path}.{key}")]
    if isinstance(value, list):
        return [x for item in value for x in key_paths(item, f"{path}[]")]
    kind = {bool: "boolean", str: "string"}.get(type(value), "number")
    return [f"{path} {kind}"]


def key_lines(name, text):
    # Only the merge, which lacks a chain, is sure to have a warning.
    paths = [x for x in key_paths(json.loads(text)) if name == "merge" or ".warnings[]" not in x]
    return [f"key {name}: {path}" for path in paths]


def file_lines(name, folder):
    for path in sorted(folder.iterdir()):
        if path.is_file():
            yield f"file {name}: {path.name}"
        if path.name == "result.csv":
            yield from column_lines(f"{name}/{path.name}", path.read_text())
        elif path.name == "draws.csv":
            yield from column_lines(f"{name}/{path.name}", path.read_text())[:3]
        elif path.suffix == ".json":
            yield from key_lines(f"{name}/{path.name}", path.read_text())


def outputs():
    """The columns, keys and files that each command gives, and the server's metrics."""
    brief = ["--clock", 100, "--chains", 2]
    fit = ["fit", *DIABETES, "--set", "lipids:s1,s2", *brief]
    with tempfile.TemporaryDirectory() as name, Server("--metrics", "127.0.0.1:0") as server:
        folder, remote = Path(name), ["--server", server.address]
        job = sticky(*fit, *remote, "--detach").stdout.strip()
        curved = server.submit(
            server.create(small_jobs()["linear"][0]), sampler="BOOMERANG", stop={"clock": 100}
        )
        server.wait(job), server.wait(curved)
        (folder / "job.json").write_text(json.dumps({"model": {"gaussian": ONE_COORDINATE}}))
        sticky(*fit, "--shard", 0, "--out", folder / "shard")
        runs = {
            "fit": [*fit, "--out", folder / "fit"],
            "run": ["run", folder / "job.json", *brief],
            "example": ["example", "precision", "--size", 4, *brief, "--out", folder / "example"],
            "merge": ["merge", folder / "shard"],
            "predict": ["predict", folder / "fit", DATA / "diabetes.csv"],
            "models": ["models", *remote],
            "jobs": ["jobs", *remote],
            "result": ["result", job, *remote],
            "watch": ["watch", job, *remote],
        }
        for title, words in runs.items():
            yield from column_lines(title, sticky(*words, "--format", "csv").stdout)
            yield from key_lines(title, sticky(*words, "--format", "json").stdout)
        extend = ["extend", job, *remote, "--clock"]
        yield from column_lines("extend", sticky(*extend, 200, "--format", "csv").stdout)
        yield from key_lines("extend", sticky(*extend, 300, "--format", "json").stdout)
        yield from column_lines("draws", server.sticky("draws", job, "--coordinates", "bmi").stdout)
        yield from column_lines("skeleton", server.sticky("skeleton", job).stdout)
        yield from column_lines("skeleton of boomerang", server.sticky("skeleton", curved).stdout)
        sticky("example", "heart", "--size", 12, *brief, "--out", folder / "image")
        for title in ["fit", "example", "image"]:
            yield from file_lines(f"{title}-out", folder / title)
        # The exposer's own metrics belong to the Prometheus library.
        yield from (f"metric {name}" for name in server.metrics() if "exposer_" not in name)


def write_inputs(folder):
    (folder / "locus.csv").write_text("id,position,z\nrs1,10,8\nrs2,20,7.9\nrs3,30,0.5\n")
    (folder / "locus.ld").write_text("1 0.98 0.1\n0.98 1 0.1\n0.1 0.1 1\n")
    (folder / "master").write_text("z;ld;n_samples\n" + "locus.csv;locus.ld;5000\n")
    pixels = numpy.pad(numpy.full((3, 3), 3.0), 2) + numpy.random.default_rng(1).normal(size=(7, 7))
    numpy.savetxt(folder / "scan.csv", pixels, delimiter=",")


def model_outputs():
    """The same for the other commands, and for fits with terms, parameters or an event."""

    def fit(table, formula, family, *flags):
        return ["fit", DATA / f"{table}.csv", "--formula", formula, "--family", family, *flags]

    runs = {
        "graph": ["graph", DATA / "stackloss.csv"],
        "denoise": ["denoise", "scan.csv"],
        "finemap": ["finemap", "locus.csv", "--ld", "locus.ld", "--n", 5000],
        "finemap-loci": ["finemap", "master"],
        "terms": fit("teeth", "len ~ supp * dose", "gaussian"),
        "event": fit("case-control", "status ~ z1", "logistic", "--event", "case"),
        "dispersion": fit("epil", "y ~ trt + lbase", "negative-binomial"),
        "groups": fit("orthodont", "distance ~ age + (1 | Subject)", "gaussian"),
        "ordinal": fit("housing", "Sat ~ Infl", "ordinal"),
        "cox": fit("veteran", "Surv(time, status) ~ karno", "cox"),
    }
    predictions = {
        "predict-ordinal": ["predict", "ordinal", DATA / "housing.csv"],
        "predict-times": ["predict", "cox", DATA / "veteran.csv", "--times", "30,365"],
    }
    with tempfile.TemporaryDirectory() as name:
        write_inputs(folder := Path(name))
        for title, words in (runs | predictions).items():
            if title in runs:
                words = [*words, "--mcse", 0.02, "--chains", 2, "--out", title]
            yield from column_lines(title, sticky(*words, "--format", "csv", cwd=folder).stdout)
            keys = key_lines(title, sticky(*words, "--format", "json", cwd=folder).stdout)
            # Only that fit is sure to have both a Bayes factor and a bound on one.
            yield from (key for key in keys if title == "terms" or "bayes_factor" not in key)
        for title in ["graph", "denoise", "finemap", "terms"]:
            yield from file_lines(f"{title}-out", folder / title)
        for locus in sorted((folder / "finemap-loci").iterdir()):
            yield from file_lines(f"finemap-loci-out/{locus.name}", locus)


def install(prefix):
    output_of("cmake", "--install", BUILD, "--prefix", prefix)


def installed():
    with tempfile.TemporaryDirectory() as prefix:
        install(prefix)
        for pattern in ["bin/*", "include/**/*.*"]:
            for path in sorted(Path(prefix).glob(pattern)):
                yield f"installed {path.relative_to(prefix)}"
        # The folder of libraries differs between systems.
        for pattern in ["libsticky*", "StickyConfig*.cmake"]:
            names = sorted(path.name for path in Path(prefix).rglob(pattern))
            yield from (f"installed {name}" for name in names if "Config-" not in name)


def python():
    # In a process of its own, since the client and the tests' stubs are both called sticky.
    environment = os.environ | {"PYTHONPATH": str(BUILD / "python-client")}
    script = Path(__file__).with_name("released_python.py")
    return output_of(sys.executable, "-B", script, env=environment).splitlines()


@functools.cache
def r_library():
    library = tempfile.TemporaryDirectory()
    install = ["R", "CMD", "INSTALL", "--no-docs", "--no-byte-compile", "--no-test-load"]
    output_of(*install, f"--library={library.name}", ROOT / "client/r", stderr=subprocess.STDOUT)
    return library


def rscript(name, *arguments):
    """Runs a script of tests/r with this checkout's package."""
    places = {"R_LIBS": r_library().name, "STICKY_PROGRAM": command()[0]}
    return output_of("Rscript", ROOT / "tests/r" / name, *arguments, env=os.environ | places)


def r():
    return rscript("released_names.R").splitlines()


PARTS = [protocol, commands, outputs, model_outputs, installed, python, r]
SECTIONS = {part.__name__: part for part in PARTS}


if __name__ == "__main__":
    print("What a release offered, as listed by tests/end_to_end/released_api.py. Never change it.")
    for section, list_lines in SECTIONS.items():
        print(f"\n[{section}]", *api_list.fold(list_lines()), sep="\n")

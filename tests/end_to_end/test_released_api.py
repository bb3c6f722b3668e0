"""All that a release offered is still offered. Additions pass; a removal or a change fails."""

import subprocess

import api_list
import pytest
import released_api
from harness import DATA

RELEASES = ["0.1.0", "c2a1d8e"]
# The releases that added to <sticky/custom.h>, and those that had the R package.
HEADERS = ["0.1.0"]
R_PACKAGES = ["c2a1d8e"]
PROJECT = """
cmake_minimum_required(VERSION 3.25)
project(Released CXX)
find_package(Sticky CONFIG REQUIRED)
add_executable(released "{source}")
target_link_libraries(released PRIVATE Sticky::custom)
"""


def is_kept(promise, offered):
    function, requires, parameters = promise.partition(": requires ")
    if not requires:
        return promise in offered
    # A function may come to require fewer of its parameters.
    now = [line.split(requires)[1] for line in offered if line.startswith(function + requires)]
    return any(set(line.split(", ")) <= {*parameters.split(", "), "nothing"} for line in now)


@pytest.mark.parametrize("section", released_api.SECTIONS)
def test_all_that_was_released_is_still_offered(section):
    offered = set(released_api.SECTIONS[section]())
    lists = {name: api_list.read(DATA / f"api-{name}.txt").get(section, []) for name in RELEASES}
    assert any(lists.values())
    for release, promised in lists.items():
        gone = [line for line in promised if not is_kept(line, offered)]
        assert not gone, "\n".join([f"gone or changed since {release}:", *gone])


@pytest.mark.parametrize("release", R_PACKAGES)
def test_what_the_released_r_package_saved_gives_the_same_answers(release):
    released_api.rscript("saved_fits.R", "check", DATA / f"r-fits-{release}.rds")


@pytest.mark.parametrize("release", HEADERS)
def test_a_program_for_the_released_header_builds_and_runs(tmp_path, release):
    released_api.install(tmp_path / "usr")
    (tmp_path / "CMakeLists.txt").write_text(PROJECT.format(source=DATA / f"api-{release}.cpp"))
    build, prefix = tmp_path / "build", f"-DCMAKE_PREFIX_PATH={tmp_path / 'usr'}"
    subprocess.run(["cmake", "-G", "Ninja", "-S", tmp_path, "-B", build, prefix], check=True)
    subprocess.run(["cmake", "--build", build], check=True)
    subprocess.run([build / "released"], check=True)


def test_a_list_reads_back_as_it_was_written():
    lines = ["command a", "flag a: -x", "flag a: -y VALUE", "flag b: -x", "def f: x=", "def f: y="]
    assert sorted(api_list.unfold("\n".join(api_list.fold(lines)))) == sorted(lines)

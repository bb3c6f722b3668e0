"""The dashboard, in a real browser, against real jobs."""

import http.client
import json
import re
import signal
import subprocess
import urllib.parse

import pytest
from browser import chromium, dashboard
from harness import DATA, DIABETES, FOREVER, Server, command, jobs, models, regression, rows
from harness import sticky, until
from selenium.webdriver.common.by import By

MARKUP = '<img src=x onerror="document.title=1">'


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, url):
        self.driver.get("about:blank")
        self.driver.get_log("browser")
        self.driver.get(url)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])]"
        script += ".filter(e => e.checkVisibility()).map(e => e.innerText.trim())"
        return self.driver.execute_script(script, selector)

    def wait_for(self, selector, text=""):
        return until(lambda: [found for found in self.texts(selector) if text in found], 60)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def lines(self, chart):
        script = "return Chart.getChart(arguments[0]).data.datasets.map(d => [d.label, d.data])"
        return self.driver.execute_script(script, chart)

    def errors(self):
        return [line for line in self.driver.get_log("browser") if line["source"] != "network"]


@pytest.fixture(scope="module")
def driver():
    with chromium() as running:
        yield running


@pytest.fixture
def page(driver):
    page = Page(driver)
    yield page
    assert not page.errors()
    driver.get("about:blank")


@pytest.fixture
def server():
    with Server("--threads", 1) as running:
        yield running


def request(url, path="", method="GET", **headers):
    parts = urllib.parse.urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc)
    connection.request(method, parts.path + path, headers=headers)
    response = connection.getresponse()
    return response.status, response.read().decode()


def test_a_job_from_the_empty_list_to_its_download(page, server):
    with dashboard(server.address) as url:
        page.open(url)
        page.wait_for("#no-jobs", server.address)
        spec = regression()
        spec.display_name = spec.regression.table.columns[6].name = MARKUP
        job_id = server.submit(server.create(spec), jumps="OFF", stop={"seconds": 600})
        assert re.search(r"Running\s+(\d+ min)", page.wait_for("#jobs tbody tr", "Running")[0])
        page.find("#jobs a").click()

        page.wait_for("#estimates tbody tr", MARKUP)
        assert page.texts("#name") == [MARKUP] and page.texts("main img") == []
        assert page.texts("#estimates tbody tr")[0].startswith(("bmi", "bp", "s5"))
        until(lambda: page.lines("history") and len(page.lines("history")[0][1]) >= 3)
        assert re.fullmatch(r"[\d.]+[KM]", page.texts("#reflections")[0])
        # Whatever is drawn as stuck lies on an axis, and the rest does not stay there.
        stuck, path, _ = until(lambda: page.lines("portrait"))
        points = [point for point in stuck[1] if point["y"] is not None]
        assert points and all(point["x"] == 0 or point["y"] == 0 for point in points)
        assert any(point["x"] and point["y"] for point in path[1])

        page.find("#search").send_keys("BM")
        until(lambda: page.texts("#estimates td:first-child") == ["bmi"])
        page.find("#estimates input").click()
        until(lambda: "bmi" in [label for label, _ in page.lines("history")])
        page.find("#search").send_keys("?")
        page.wait_for("#no-estimates", "contains “BM?”")

        page.find("#cancel").click()
        page.wait_for("#state", "Cancelled")
        assert server.job(job_id).state == jobs.Job.CANCELLED and page.texts("#cancel") == []
        download = request(page.find("#csv").get_attribute("href"))
        assert download == (200, server.sticky("result", job_id, "--format", "csv").stdout)
        page.wait_for("#history-note", "Share of the draws")
        exact = {row["name"]: float(row["inclusion"]) for row in rows(download[1])}
        name, shares = page.lines("history")[-1]
        assert (name, shares[-1]["y"]) == ("bmi", pytest.approx(exact["bmi"], abs=0.01))

        server.sticky("delete", job_id)
        page.wait_for("#gone", "no such job")


def test_the_page_outlasts_a_restart_of_the_server(page, durable):
    job_id = durable.submit(durable.create(regression()), chains=1, stop=FOREVER)
    with dashboard(durable.address) as url:
        page.open(url + "#" + job_id)
        page.wait_for("#state", "Running")
        durable.stop(signal.SIGKILL)
        page.wait_for("#trouble", "Cannot reach a server at " + durable.address)
        before = page.texts("#time")
        durable.__init__(*durable.flags, listen=durable.address)
        until(lambda: page.texts("#trouble") == [] and page.texts("#time") != before)
        page.wait_for("#estimates tbody tr", "bmi")


def test_a_million_pixels_are_mapped_and_searched_in_small_answers(page, server):
    job_id = server.sticky(
        "example", "heart", "--sampler", "gibbs", "--chains", 1, "--clock", 20, "--detach"
    ).stdout.strip()
    server.wait(job_id)
    with dashboard(server.address) as url:
        page.open(url + "#" + job_id)
        page.wait_for("#listed", "The 100 likeliest of 1M")
        page.wait_for("#map-card")
        page.wait_for("#no-path", "Gibbs sampling has no path")
        page.find("#search").send_keys("[1000,999]")
        until(lambda: len(page.texts("#estimates tbody tr")) == 1)
        answers = [request(url, f"api/jobs/{job_id}/{part}")[1] for part in ("estimates", "map")]
        assert all(len(answer) < 500_000 for answer in answers)
        grid = json.loads(answers[1])
        assert (grid["rows"], grid["columns"]) == (250, 250)
        assert grid["values"][125 * 250 + 125] > 0.9 > 0.5 > grid["values"][0]


def test_a_running_map_averages_the_inclusion_over_blocks(server):
    pixels = {"rows": 3, "columns": 5, "values": [k % 4 for k in range(15)]}
    model_id = server.create(models.ModelSpec(image={"pixels": pixels, "noise_sd": 1}))
    job_id = server.submit(model_id, stop={"clock": 100})
    server.wait(job_id)
    (update,) = server.watch(job_id, all=True, map_side=3)
    p = [estimate.inclusion for estimate in update.estimates]
    blocks = [[0, 1, 5, 6], [2, 3, 7, 8], [4, 9], [10, 11], [12, 13], [14]]
    assert (update.map.rows, update.map.columns) == (2, 3)
    assert update.map.values == pytest.approx([sum(p[k] for k in b) / len(b) for b in blocks])


def test_a_request_for_a_range_gets_the_whole_answer(server):
    with dashboard(server.address) as url:
        assert request(url, "style.css", Range="bytes=0-9")[:2] == request(url, "style.css")[:2]


def test_foreign_requests_are_refused(server):
    job_id = server.submit(server.create(regression()), chains=1, stop=FOREVER)
    cancel = f"api/jobs/{job_id}/cancel"
    with dashboard(server.address) as url:
        for host in ["example.org", "127.0.0.1.example.org:80", "localhost.example.org", ""]:
            assert request(url, Host=host)[0] == request(url, "api/jobs", Host=host)[0] == 403
        for origin in ["http://example.org", "null", "http://127.0.0.1:1"]:
            assert request(url, cancel, "POST", Origin=origin)[0] == 403
        assert request(url, "api/jobs", **{"Sec-Fetch-Site": "cross-site"})[0] == 403
        assert request(url, cancel)[0] == 404
        assert server.job(job_id).state <= jobs.Job.RUNNING
        assert request(url, "api/jobs", Host="localhost:9000")[0] == 200
        assert request(url, f"api/jobs/{job_id}/estimates?coordinates=x")[0] == 400
        assert request(url, cancel, "POST", Origin=url.rstrip("/"))[0] == 200
        taken = url.split("/")[2]
        assert "in use" in server.sticky("dashboard", "--listen", taken, status=1).stderr
    assert "not loopback" in server.sticky("dashboard", "--listen", "0.0.0.0:0", status=2).stderr


def test_credentials_stay_behind_a_secret_path(tmp_path):
    (tmp_path / "token").write_text("a-token-of-some-length\n")
    flags = ["--token-file", tmp_path / "token"]
    with Server(*flags) as server, dashboard(server.address, *flags) as url:
        assert request(url, "api/jobs")[0] == 200
        assert request(url.rsplit("/", 2)[0] + "/", "api/jobs")[0] == 403


def test_a_local_fit_serves_its_own_page_and_gives_the_same_answer(page):
    words = ["fit", *DIABETES, "--format", "csv"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command(*words, "--dashboard"), **pipes) as fit:
        try:
            page.open(fit.stderr.readline().split()[-1])
            page.wait_for("#state", "Converged")
            assert page.texts("#name") == [(DATA / "diabetes.csv").name]
            until(lambda: page.lines("trace"))
            assert "until Ctrl-C" in fit.stderr.readline()
        finally:
            fit.send_signal(signal.SIGINT)
        assert fit.stdout.read() == sticky(*words).stdout and fit.wait(60) == 0
    page.wait_for("#trouble", "not running")


def test_a_precision_matrix_shows_its_graph(server, page, tmp_path):
    text = (DATA / "diabetes.csv").read_text()
    (tmp_path / "t.csv").write_text(text.replace("s1", "<b>s1</b>", 1))
    job = server.sticky("graph", tmp_path / "t.csv", "--mcse", 0.02, "--detach").stdout.strip()
    server.wait(job)
    with dashboard(server.address) as url:
        page.open(f"{url}#{job}")
        page.wait_for("#graph-note", "edges above 0.5")
        assert "<b>s1</b> and s2: 1.000" in page.find("#graph").get_attribute("textContent")


def test_a_locus_shows_its_plot_and_its_sets(server, page):
    ld = {"rows": 16, "columns": 16, "values": [k % 17 == 0 for k in range(256)]}
    locus = {"z": [7] * 15 + [0], "ld": ld, "names": [f"<b>v{j}" for j in range(16)]}
    job = server.submit(server.create(models.ModelSpec(finemapping=locus)))
    with dashboard(server.address) as url:
        page.open(f"{url}#{job}")
        page.wait_for("#locus-card", "Locus")
        until(lambda: page.find("#locus").get_property("naturalWidth"))
        page.wait_for("#sets", "<b>v14")
        page.wait_for("#sets-note", "Under the prior")
        assert page.find("#sets tbody tr").text.split()[2:] == ["1", "1.000", "1.00"]
        dots = [page.find(f"#sets tbody tr:nth-child({k + 1}) i") for k in range(15)]
        assert len({dot.value_of_css_property("background-color") for dot in dots}) == 15

"""The server's guards and limits, and its pages for every kind of data, without a browser."""

import json
import re
import time
from contextlib import suppress
from http.client import HTTPConnection
from queue import Queue
from urllib.parse import quote, urlsplit

import psutil
import pytest
from support import ROOT, least_squares
from workbench import workers_of

from ionfit.app.folder import Folder
from ionfit.app.routes import Workbench
from ionfit.app.workers import MOST_JOBS
from ionfit.app.workspace import MOST_UPLOAD_BYTES
from ionfit.fitting.storage import stored

KCL = (ROOT / "examples" / "kcl.csv").read_bytes()


def request(address, method, path, body=None, **headers):
    """Send a request to a server, with any token that its address has."""
    address = urlsplit(address)
    path += f"{'&' if '?' in path else '?'}{address.query}"
    connection = HTTPConnection(address.netloc, timeout=60)
    connection.request(method, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
    response = connection.getresponse()
    answer = response.status, response.read().decode(errors="replace")
    connection.close()
    return answer


def until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def kill(process):
    process.kill()
    with suppress(psutil.NoSuchProcess):
        until(lambda: process.status() == psutil.STATUS_ZOMBIE and process.num_threads() == 1)


class Tab:
    """What the page's script does."""

    def __init__(self, address):
        self.address, self.path, self.page = address, "/w/new", ""

    def post(self, action, body):
        status, self.page = request(self.address, "POST", f"{self.path}/{action}", body)
        assert status == 200, self.page
        self.path = re.search(r'data-address="([^"]+)"', self.page)[1]
        return self

    def change(self, name, value=""):
        return self.post("change", json.dumps({"name": name, "value": value}))

    def upload(self, name, content, extra=""):
        return self.post(f"upload?name={quote(name)}{extra}", content)

    def done(self):
        def is_idle():
            self.page = request(self.address, "GET", f"{self.path}?wait")[1]
            return " data-busy" not in self.page

        until(is_idle)
        return self

    def source(self, key, value):
        own = re.search(r'id="source-(\w+)"', self.page)[1]
        return self.change(f"source.{own}.{key}", value)

    def result(self):
        return json.loads(request(self.address, "GET", f"{self.path}/fit/result.json")[1])


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.invalid"},
        {"Host": "127.0.0.1.example.invalid"},
        {"Origin": "http://example.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
    ],
    ids=str,
)
def test_a_foreign_host_or_origin_is_refused(address, headers):
    change = json.dumps({"name": "view", "value": "fit"})
    assert (
        request(address, "POST", "/w/new/change", change, Origin=address.partition("/?")[0])[0]
        == 200
    )
    assert request(address, "POST", "/w/new/change", change, **headers)[0] == 403
    assert request(address, "GET", "/workbench.js", **headers)[0] == 403


def test_no_route_answers_without_the_token(address):
    tab, bare = Tab(address).upload("kcl.csv", KCL).done(), address.partition("?")[0]
    parts = {"id": tab.path.rpartition("/")[2], "of": "fit", "name": "result.json"}
    routes = Workbench(None).routes()
    asked = [(method, x.path.format(**parts)) for x in routes for method in x.methods]
    for method, path in [*asked, ("GET", "/nothing"), ("GET", f"{tab.path}/")]:
        for wrong in (bare, f"{bare}?token=", address[:-1], f"{address}0", f"{bare}?token=%C3%A9"):
            assert request(wrong, method, path)[0] == 403
    assert request(address, "GET", tab.path)[0] == 200


def test_the_browser_is_opened_without_the_token_on_its_command_line(run, monkeypatch, tmp_path):
    opened, folder = Queue(), Folder(tmp_path / "kept")
    address = f"http://127.0.0.1:8765/?token={folder.token}"
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr("webbrowser.open", opened.put)
    monkeypatch.setattr(
        "ionfit.app.server.serve", lambda _, __, announce: announce(address, folder)
    )
    assert address in run("serve").stdout
    assert opened.get(timeout=10) == (folder.path / "open.html").as_uri()
    assert address in (folder.path / "open.html").read_text()


def test_no_path_that_a_request_names_is_read(address, server_folder):
    secret = "# salt: KCl\nmass fraction,density (kg/m3),activity coefficient\n0.1,1062,0.6543\n"
    for name in ("secret.csv", "NaF", "NaF:activity"):
        (server_folder / name).write_text(secret)
    tab = Tab(address).change("library", "secret.csv")
    assert "Pick an entry of the library" in tab.page
    assert "no such file" not in tab.change("approach", "missing.csv").done().page
    assert "Unknown salt" in tab.change("approach", "secret.csv").done().page
    tab.change("view", "fit").change("library", "NaF:activity").source(
        "density", "secret.csv"
    ).done()
    assert "library" in tab.result()["datasets"][0]["data"]["origin"]
    for path in ("/secret.csv", f"{tab.path}/fit/secret.csv", f"{tab.path}/source/..%2Fsecret.csv"):
        assert request(address, "GET", path)[0] == 404

    tab = Tab(address).upload(str(server_folder / "secret.csv"), KCL).done()
    assert tab.result()["datasets"][0]["data"]["name"] == "secret.csv"
    assert "0.6543" not in request(address, "GET", f"{tab.path}/fit/study.toml")[1]


def test_sizes_are_limited(address):
    path, size = "/w/new/upload?name=big.csv", MOST_UPLOAD_BYTES + 1
    status, texts = request(address, "POST", path, b"", Content_Length=str(size))
    assert (status, "over 10 MB" in texts) == (413, True)
    assert request(address, "POST", "/w/new/change", iter([b"x" * 3000] * 2))[0] == 413
    for body in ("", "[]", '{"name": 1, "value": 2}', '{"name": "\\ud800", "value": ""}'):
        assert request(address, "POST", "/w/new/change", body)[0] == 400
    assert "has been forgotten" in request(address, "GET", "/w/unknown")[1]


def test_it_listens_on_loopback_only(server):
    assert {each.laddr.ip for each in server[1].net_connections()} == {"127.0.0.1"}


@pytest.mark.slow
def test_jobs_are_limited_and_a_slow_or_dead_one_blocks_nothing(server):
    address, process = server
    quick, *slow = tabs = [Tab(address).change("budget", "false") for _ in range(MOST_JOBS + 1)]
    for tab in tabs:
        tab.change("ess", "1000000").upload("kcl.csv", KCL).done()

    def rows():
        return quick.done().result()["statistics"]["n_points"]

    def every_worker(action):
        for worker in workers_of(process):
            action(worker)

    slow[0].change("run", "start sample")
    quick.change("max_conc", "0.6")
    assert (rows(), "data-busy" in request(address, "GET", slow[0].path)[1]) == (12, True)

    try:
        for tab in slow[1:]:
            every_worker(psutil.Process.suspend)  # so that no job ends, however fast the machine
            tab.change("run", "start sample")
        assert f"{MOST_JOBS} jobs are running" in quick.change("max_conc", "0.5").page
    finally:
        every_worker(psutil.Process.resume)
    slow[1].change("run", "cancel sample")
    quick.change("run", "start fit")
    assert rows() == 11

    every_worker(kill)
    assert "process ended" in slow[-1].done().page
    quick.change("max_conc", "")
    assert rows() == 16


def test_a_port_in_use_is_bad_input(address, run):
    outcome = run(f"serve --no-browser --port {urlsplit(address).port}")
    assert (outcome.exit_code, "Pick another with --port" in outcome.stderr) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("choice", "model"),
    [
        ("KCl:diffusion", "onsager-fuoss"),
        ("NaCl:enthalpy", "pseudolattice-enthalpy"),
        ("[bmim][BF4]:conductivity|295.2", "pseudolattice-hopping"),
        ("[emim][BF4]:surface-tension", "parachor"),
    ],
)
def test_the_first_model_suits_the_data(address, choice, model):
    assert Tab(address).change("library", choice).done().result()["model"] == model


@pytest.mark.slow
def test_a_file_of_densities_serves_a_source(address):
    densities = b"molality (mol/kg),density (kg/m3)\n1,1041\n5,1180\n"  # made up
    tab = Tab(address).upload("kcl.csv", KCL).change("model", "pseudolattice")
    source = re.search(r'id="source-(\w+)"', tab.page)[1]
    tab.upload("rho.csv", densities, f"&source={source}&option=density").done()
    assert "--density rho.csv" in tab.page


@pytest.mark.parametrize(
    ("data", "model", "keywords"),
    [
        (["NaCl:activity", "KCl:activity"], "debye-huckel", {"fix": {"b": 0.05}, "robust": True}),
        ("KCl:diffusion", "onsager-fuoss", {"option": {"thermodynamic_factor": "measured"}}),
        (
            "MgSO4:conductivity",
            "msa",
            {"free": ["Lambda0"], "start": {"Lambda0": 130}, "max_conc": 0.01},
        ),
        (
            "hexane",
            "sung-stell",
            {"constrain": {"solvent_diameter": "5.4+-0.1"}, "exclude": "75 C"},
        ),
        (
            "NaF:activity",
            "debye-huckel",
            {"constrain": {"scale_factor": (1, 0.01)}, "fix": {"b": 0}, "mcmc": True, "ess": 400},
        ),
    ],
)
@pytest.mark.slow
def test_a_saved_result_is_refitted_with_all_its_settings(address, data, model, keywords):
    result = least_squares(data, model, **keywords)
    tab = Tab(address).upload("r.json", stored(result, "chain.npz")[0]).done()
    again = tab.change("run", "start sample" if result.sampling else "start fit").done().result()
    assert {name: each["value"] for name, each in again["parameters"].items()} == pytest.approx(
        {name: each.value for name, each in result.parameters.items()}
    )
    assert (again["sampling"] or {}).get("seed") == result.settings.seed


def test_a_damaged_result_is_refused(address):
    status, texts = request(address, "POST", "/w/new/upload?name=r.json", '{"program": "ionfit"')
    assert (status, "cut short" in texts) == (200, True)


def test_a_result_that_is_dropped_on_data_opens_beside_them(address):
    tab = Tab(address).upload("mine.csv", KCL)
    earlier, result = tab.path, least_squares("NaCl:activity", "pitzer")
    assert "Your page “mine.csv” is kept" in tab.upload("r.json", stored(result, "")[0]).page
    assert (f'href="{earlier}?token=' in tab.page, tab.done().result()["model"]) == (True, "pitzer")
    assert "mine.csv" in request(address, "GET", earlier)[1]

"""Predict, and the views that have fields of their own."""

import html
import json
import re
from pathlib import Path

import pytest
from bench import KCL, Bench, Instant, Kept

from ionfit.app import fields
from ionfit.app.workspace import Workspace

BARE = b"molality (mol/kg),Wert\n0.01,0.967\n0.1,0.927\n0.5,0.900\n"


@pytest.fixture
def bench():
    return Bench(Workspace(Instant())).change("budget", "false").upload("kcl.csv")


def assert_the_command_agrees(bench, run):
    """Run it beside the files that its page offers, and return the prediction."""
    page = bench.change("run", "start predict").page
    for of, name in re.findall(r"/(\w+)/(result.json|against.csv|prediction.json)\?", page):
        Path(name).write_bytes(bench.download(of, name))
    for source in bench.workspace.test_data:
        if source.upload:
            Path(source.name).write_bytes(source.upload.content)
    line = bench.text("predict-command").removeprefix("ionfit ")
    printed, offered = json.loads(run(f"{line} --json").stdout), Path("prediction.json").read_text()
    assert printed["values"] == pytest.approx(json.loads(offered)["values"], rel=1e-9)
    return printed


def test_data_to_test_against_are_not_fitted(bench, run):
    fit = bench.result
    bench.change("test-library", "KCl:osmotic").change("predict.max_conc", "0,5")
    printed = assert_the_command_agrees(bench, run)
    assert (printed["against"]["dataset"], max(printed["concentration"])) == ("KCl:osmotic", 0.5)
    assert bench.result is fit
    table = bench.download("predict", "prediction.csv").decode()
    assert len(table.splitlines()) == 1 + len(printed["values"])


@pytest.mark.parametrize("header", [b"Wert", b"osmotic coefficient"])
@pytest.mark.slow
def test_a_file_to_test_against_is_mended_in_its_own_menus(bench, run, header):
    bench.apply(lambda x: x.add_file("phi.csv", BARE.replace(b"Wert", header), is_test=True))
    assert 'id="start-predict" disabled' in bench.page
    prefix = f"source.{bench.workspace.test_data[0].id}"
    bench.change(f"{prefix}.salt", "KCl")
    if header == b"Wert":
        bench.change(f"{prefix}.column.2", "osmotic coefficient")
    assert assert_the_command_agrees(bench, run)["against"]["measured"] == [0.967, 0.927, 0.9]
    assert ("against.csv" in bench.text("predict-command")) == (header == b"Wert")
    assert 'id="prediction"' not in bench.change(f"{prefix}.remove").page


@pytest.mark.slow
def test_a_prediction_follows_the_fit_and_is_never_that_of_another(bench, run):
    bench.change("predict.property", "osmotic").change("predict.conc", "0,1; 0,5")
    first = assert_the_command_agrees(bench.change("predict.unit", "mol/kg"), run)["values"]
    later = bench.change("max_conc", "0.2").workspace.runs.outcome("predict").outcome
    assert (
        later.values.tolist()
        == bench.result.predict("osmotic", [0.1, 0.5], "mol/kg").values.tolist()
        != first
    )
    assert 'id="prediction"' not in bench.change("predict.conc", "1").page


@pytest.mark.slow
def test_a_pure_liquid_is_predicted_at_states(run):
    bench = Bench(Workspace(Instant())).change("budget", "false")
    bench.change("library", "[emim][BF4]:surface-tension").change(
        "predict.at", "temperature=300,320"
    )
    bench.change("predict.property", "surface-tension")
    assert assert_the_command_agrees(bench, run)["state"]["temperature"] == [300, 320]


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"property": "osmotic"},
        {"property": "osmotic", "conc": "1", "unit": "mol/kg", "salt": "NaCl"},
        {"property": "osmotic", "conc": "1", "unit": "mol/kg", "ratio": "1:2"},
        {"property": "osmotic", "conc": "1", "unit": "mol/kg", "temperature": "50 °C"},
    ],
    ids=str,
)
def test_messages_name_only_what_is_on_the_page(bench, given):
    for name, text in given.items():
        bench.change(f"predict.{name}", text)
    page = html.unescape(bench.change("run", "start predict").page)
    message = re.search(r'id="predict-status".*?<span>([^<]*)', page, re.DOTALL)[1]
    named = set(re.findall("“([^”]*)”", message)) - {x.label for x in fields.SERIES}
    assert named or "temperature" in given
    assert [label for label in named if f">{label}<" not in page] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("view", "given", "command", "key"),
    [
        (
            "estimate",
            {"salt": "RbClO3", "conc": "0,1; 0,2", "unit": "mol/kg"},
            "estimate RbClO3 --conc 0.1,0.2 --unit mol/kg",
            "properties",
        ),
        (
            "plan",
            {"rows": "2", "min_conc": "0,0002"},
            "plan result.json --for a --rows 2 --min-conc 0.0002",
            "rows",
        ),
    ],
)
def test_a_view_comes_back_with_its_downloads_and_its_command(
    view, given, command, key, tmp_path, run
):
    bench = Kept(tmp_path / "pages")
    if view == "plan":
        bench.upload("kcl.csv", KCL).result.save("result.json")
    bench.change("view", view)
    for name, text in given.items():
        bench.change(f"{view}.{name}", text)
    again = bench.restarted()
    assert again.text(f"{view}-command") == f"ionfit {command}"
    assert again.workers.count == 0
    offered = json.loads(again.download(view, f"{view}.json"))[key]
    assert offered
    assert offered == json.loads(run(f"{command} --json").stdout)[key]
    assert again.download(view, "report.html")
    assert again.download(view, "figures.zip")


@pytest.mark.parametrize(
    ("view", "name", "text", "said"),
    [
        ("estimate", "salt", "AgCl", "AgCl"),
        ("plan", "rows", "many", "“Measurements” takes a whole number"),
    ],
)
def test_a_view_says_why_it_has_no_answer(bench, view, name, text, said):
    page = html.unescape(bench.change("view", view).change(f"{view}.{name}", text).page)
    assert said in re.search(f'id="{view}-status".*?<span>([^<]*)', page, re.DOTALL)[1]

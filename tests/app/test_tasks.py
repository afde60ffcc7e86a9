"""Predict, and a view that is added to the table of tasks."""

import html
import json
import re
from pathlib import Path

import pytest
from bench import KCL, Bench, Instant, Kept

import ionfit
from ionfit.app import fields, jobs, tasks
from ionfit.app import workspace as workspace_module
from ionfit.app.tasks import Request, Task, command_line
from ionfit.app.workspace import Workspace
from ionfit.fitting.predict.records import Prediction
from ionfit.options import Option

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


def unfitted(conc, progress):
    return ionfit.predict(
        "debye-huckel", salt="KCl", set={"a": 4}, property="osmotic", conc=conc, unit="mol/kg"
    )


def osmotic(result, conc, progress):
    return result.predict("osmotic", conc, "mol/kg")


@pytest.mark.slow
@pytest.mark.parametrize(("needs", "work"), [("fit", osmotic), ("nothing", unfitted)])
def test_one_entry_gives_a_view_with_fields_a_job_downloads_and_a_command(
    needs, work, monkeypatch, tmp_path
):
    def ask(page, given):
        command = command_line("predict", "result.json", property="osmotic", **given)
        return Request(work, (given["conc"],), command) if given else None

    own = (Option("conc", label="Molalities"),)
    task = Task("Trying", ask, (Prediction,), needs, "Try", "Name some molalities.", own)
    monkeypatch.setitem(tasks.TASKS, "try", task)
    monkeypatch.setitem(tasks.VIEWS, "try", task.view)
    monkeypatch.setattr(workspace_module, "_FIELDS", {*workspace_module._FIELDS, "try.conc"})
    bench = Kept(tmp_path).change("view", "try")
    if needs == "fit":
        bench.upload("kcl.csv", KCL)
    assert ("Molalities" in bench.page, "Name some molalities" in bench.page) == (True, True)
    again = bench.change("try.conc", "0,1").restarted()
    assert again.text("try-command") == "ionfit predict result.json --property osmotic --conc 0.1"
    assert again.workers.count == 0
    assert json.loads(again.download("try", "prediction.json"))["concentration"] == [0.1]
    for name in jobs.SLOW_DOWNLOADS:
        assert again.download("try", name)

"""What the fields ask for and what the page says of them, with no server and no job run."""

import io
import re
from dataclasses import replace

import openpyxl
import pytest
from bench import KCL, Bench, undrawn
from support import least_squares

from ionfit.app import jobs
from ionfit.app import workspace as workspace_module
from ionfit.app.fields import COLUMN_CHOICES, in_words, with_points
from ionfit.datasets.headers.parse import parse_header
from ionfit.errors import InputError
from ionfit.fitting.job import Job
from ionfit.fitting.progress import silent
from ionfit.notices import remark
from ionfit.reports.document import Table
from ionfit.reports.outputs import document_of

# Made up, and to be read as of any salt and solvent.
CONDUCTIVITY = b"c (mmol/L),Lambda (S cm2/mol)\n1,160\n2,155\n3,151\n4,148\n5,145\n6,143\n"


@pytest.mark.slow
def test_each_mistake_is_beside_its_field():
    bench = Bench().upload("kcl.csv")
    for name, text, cause in [
        ("max_conc", "1 furlong", "Unknown unit"),
        ("max_conc", "0.001", "Too few points"),
        ("exclude", "line 99", "no row of kcl.csv"),
        ("noise_floor", "5", "for per cent write"),
        ("seed", "-1", "whole number"),
    ]:
        assert cause in bench.change(name, text).error(name)
        assert "--" not in bench.error(name)
        assert bool(bench.workspace.runs["fit"]) == (name in ("exclude", "seed"))
        bench.change(name, "")
    for key, text, cause in [("temperature", "25", "too cold"), ("ion", "X:charge=1", "ions here")]:
        assert cause in bench.source(key, text).error(key)
        bench.source(key, "")
    assert bench.workspace.runs["fit"]


def test_a_solvent_that_is_not_in_the_tables_asks_for_its_constants():
    bench = Bench().upload("x.csv", CONDUCTIVITY).source("salt", "KCl")
    bench.source("solvent", "1,2-difluorobenzene")
    with pytest.raises(InputError) as raised:
        bench.job.run()
    bench.workspace.runs["fit"].end("failed", raised.value.text)
    assert "of 1,2-difluorobenzene at 25 °C is needed" in bench.page
    assert re.search(r'constants" open>.*?The model needs this', bench.page, re.DOTALL)


def test_a_click_stays_with_its_own_rows():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for title in ("NaCl", "KCl"):
        sheet = book.create_sheet(title)
        for line in KCL.decode().splitlines():
            if not line.startswith("#"):
                sheet.append(line.split(","))
    book.save(content)
    bench = Bench().upload("two.xlsx", content.getvalue())
    assert '<option value="KCl">' in bench.page.partition("pick one")[2].partition("</select>")[0]
    bench.source("sheet", "NaCl").change("point", "two.xlsx=row 7")
    assert bench.job.settings.exclude == ("two.xlsx=row 7",)
    assert bench.source("sheet", "KCl").job.settings.exclude == ()

    bench = Bench().upload("kcl.csv").change("point", "kcl.csv=line 9")
    assert bench.source("temperature", "?").source("temperature").job.settings.exclude
    bench.source("temperature", "?").source("remove")
    assert bench.upload("kcl.csv").job.settings.exclude == ()


def test_a_slider_can_stop_on_a_row_that_is_left_out():
    bench = Bench().upload("kcl.csv").change("exclude", "0,5 mol/kg")
    page = bench.change("max_conc", "0.5 mol/kg").page
    assert 'aria-label="To" aria-valuetext="0.5 mol/kg"' in page


@pytest.mark.slow
def test_one_key_at_two_temperatures_gives_two_datasets():
    bench = Bench().change("budget", "false").change("library", "NaCl:activity")
    bench.change("library", "NaCl:activity|323.0").change("library", "NaCl:activity|323.0")
    assert "already here" in bench.page
    _, warm = bench.job.datasets
    bench.change("point", f"{warm.name}={warm.places[1]}").finish()
    result = bench.workspace.runs.current.outcome
    assert [list(each.excluded) for each in result.datasets] == [[], [1]]
    assert "ionfit.load" not in bench.page  # it would name no key
    assert [each.name for each in bench.change("use", "NaCl:activity").job.datasets] == [warm.name]


def test_a_file_takes_no_name_of_a_reopened_result():
    data = Bench().upload("kcl.csv").job.datasets
    bench = Bench().take_result(least_squares(data, "debye-huckel")).upload("kcl.csv")
    assert [each.name for each in bench.workspace.datasets] == ["kcl.csv", "kcl-2.csv"]


@pytest.mark.parametrize(("name", "cure"), [("chain.npz", "seed"), ("study.toml", "ionfit run")])
def test_other_downloads_are_not_taken_for_data(name, cure):
    workspace = Bench().upload(name).workspace
    assert (workspace.sources, cure in workspace.refusals[0]) == ([], True)


@pytest.mark.slow
def test_no_setting_acts_unseen():
    bench = Bench().upload("kcl.csv").change("max_conc", "0.5").change("robust", "true")
    assert 'id="noise" class="section" open' in bench.page
    bench.change("library", "NaCl:activity")
    assert "set for kcl.csv" in bench.text("max_conc-shared")

    bench = Bench().change("approach", "NaBr").upload("kcl.csv").change("max_conc", "1 furlong")
    assert ("approach" in bench.workspace.texts, bool(bench.workspace.runs["approach"])) == (
        False,
        True,
    )
    assert "no row" in bench.change("exclude", "line 99").error("exclude")


def test_a_fault_of_ionfit_shows_no_old_fit_and_can_be_undone(monkeypatch):
    bench = Bench().change("budget", "false").upload("kcl.csv").finish()
    assert 'id="downloads"' in bench.page
    with monkeypatch.context() as patched:
        patched.setattr(workspace_module, "make_plan", lambda *_, **__: 1 / 0)
        page = bench.change("max_conc", "0.5").page
    assert "fault of its own (ZeroDivisionError" in page
    assert ('id="downloads"' in page, 'id="max_conc"' in page) == (False, True)
    assert bench.change("max_conc").workspace.runs["fit"]


def test_every_choice_of_a_columns_menu_is_understood():
    choices = [each for group in COLUMN_CHOICES.values() for each in group if each != "ignore"]
    headers = list(map(parse_header, choices))
    assert [each.text for each in headers if not each.is_understood] == []


@pytest.mark.parametrize(
    ("keyword", "typed", "meant"),
    [
        ("max_conc", "0,005", "0.005"),
        ("max_conc", "1,000", "1,000"),
        ("temperature", "25,5 °C", "25.5 °C"),
        ("constraint", "-4,2 ± 0,1", "-4.2 ± 0.1"),
        ("exclude", "1,5 mol/L, 0,1 mol/L", "1.5 mol/L, 0.1 mol/L"),
        ("exclude", "3,4,5", "3,4,5"),
        ("exclude", "0.1,0.2", "0.1,0.2"),
        ("prior", "normal(4,1)", "normal(4,1)"),
        ("prior", "normal(4,2; 0,5)", "normal(4.2, 0.5)"),
        ("ion", "X:charge=-1,molar_mass=280,1", "X:charge=-1,molar_mass=280.1"),
        ("solvent_density", "997,047", "997.047"),
        ("solvent_density", "1,028 g/cm3", "1.028 g/cm3"),
        ("solvent_density", "1,028", "1,028"),
        ("at", "temperature=300,320", "temperature=300,320"),
        ("solvent", "1,4-dioxane", "1,4-dioxane"),
    ],
)
def test_decimal_commas(keyword, typed, meant):
    assert with_points(keyword, typed) == meant


def test_a_message_names_fields_and_finds_its_own_whatever_its_wording(monkeypatch):
    def refuse(*_):
        raise InputError("Reworded, with no word of the range.", about="max_conc")

    assert in_words(remark("Give <<salt=KBr>>.")) == "Give “KBr” under “Salt”."
    monkeypatch.setattr(Job, "build_problem", refuse)
    assert "Reworded" in Bench().upload("kcl.csv").change("max_conc", "0.5").error("max_conc")


def test_a_block_that_is_added_to_a_document_is_on_the_page(monkeypatch):
    def longer(outcome):
        document = document_of(outcome)
        table = Table("", ["new <b>"], [[remark("Try <<max_conc>>.")]])
        return replace(document, blocks=[*document.blocks, table])

    monkeypatch.setattr(jobs, "document_of", longer)
    monkeypatch.setattr(jobs, "clickable_plot", lambda _: "")
    bench = Bench().change("budget", "false").upload("kcl.csv")
    bench.workspace.runs["fit"].end("done", jobs.show(bench.job.run(), silent))
    assert re.search("new &lt;b&gt;</th>.*?<td>Try “To”.</td>", bench.page, re.DOTALL)


def test_the_figures_of_an_earlier_fit_do_not_replace_a_posterior():
    bench = Bench().change("budget", "false").upload("kcl.csv").finish()
    runs = bench.change("run", "start draw").change("run", "start sample").workspace.runs
    drawn, sampled = replace(runs.current, title="Drawn"), undrawn(bench.result)
    runs["draw"].end("done", drawn)
    assert runs.current is drawn
    runs["sample"].end("done", sampled)
    assert runs.current is sampled


def test_a_job_that_ends_during_a_render_is_shown_by_the_next(monkeypatch):
    bench = Bench().upload("kcl.csv").finish().change("max_conc", "0.5")
    job, drawn = bench.workspace.runs["fit"], undrawn(bench.job.run())

    def end_the_job():
        job.end("done", drawn)
        return {}

    monkeypatch.setattr("ionfit.app.fields.library_choices", end_the_job)
    during, after = bench.page, bench.page
    assert ("data-busy" in during, 'class="stale"' in during) == (True, True)
    assert ("data-busy" in after, 'class="stale"' in after) == (False, False)

"""The workbench fits what the page shows, and nothing that it does not."""

import random
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from bench import CASES, KCL, Bench, Controls, Instant, Kept
from click.testing import CliRunner

import ionfit
from ionfit.app.folder import Folder
from ionfit.app.inputs import DataInput
from ionfit.app.page_file import unpacked
from ionfit.app.workspace import Workspace
from ionfit.cli.main import main
from ionfit.datasets.opening.open_file import NamedBytes
from ionfit.fitting.progress import silent
from ionfit.fitting.storage import stored
from ionfit.reports.fit.reproduce import reproducing_python
from ionfit.studies.compare import ComparisonJob
from ionfit.studies.study_file.reading import read_study


def fresh(workers=None):
    return Bench(Workspace(workers or Instant()))


def opened(name):
    return fresh().upload(name, (CASES / name).read_bytes())


def saved_and_reopened(bench):
    return fresh().take_result(bench.result)


def numbers(result, *, with_posterior=True):
    return [
        (x.value, x.stderr, x.uncertainty, with_posterior and x.posterior and x.posterior.median)
        for x in result.parameters.values()
    ]


def assert_repeatable(bench):
    """The command, the Python and the study file that a page offers give its numbers."""
    result, others = bench.result, []
    for source in bench.workspace.sources:
        if isinstance(source.item, NamedBytes):
            Path(source.name).write_bytes(source.item.content)
    if (command := bench.text("command")).startswith("ionfit fit "):
        printed = CliRunner().invoke(main, f"{command.removeprefix('ionfit ')} --json").stdout
        Path("cli.json").write_text(printed)
        others.append(ionfit.load_result("cli.json"))
    if python := reproducing_python(result):
        exec(python.replace("print(result)", ""), names := {})
        others.append(names["result"])
    Path("study.toml").write_bytes(bench.download("fit", "study.toml"))
    Path("result.json").write_bytes(bench.download("fit", "result.json"))
    assert numbers(ionfit.load_result("result.json")) == numbers(result)
    for other in others:
        assert numbers(other) == numbers(result)
    # A study file holds the rows to 12 digits.
    study = read_study(Path("study.toml")).steps[0].run(silent)
    for found, expected in zip(numbers(study), numbers(result), strict=True):
        assert [x or 0 for x in found] == pytest.approx([x or 0 for x in expected], rel=1e-6)
    return len(others) + 1


@pytest.mark.slow
def test_a_menu_keeps_the_temperature_of_its_header():
    result = opened("lngT.csv").source("column.2", "ln gamma").result
    assert result.datasets[0].data.conditions.solvent.temperature == pytest.approx(333.15)
    assert result.parameters["a"].value == pytest.approx(4.39, abs=0.01)


@pytest.mark.parametrize(
    ("name", "menu", "choice", "celsius"),
    [
        ("kappaW.csv", "unit", "mS/cm", [15, 25, 35]),
        ("multiT_wide.csv", "column", "activity coefficient", [15, 25, 35, 45]),
    ],
)
def test_columns_at_several_temperatures_stay_apart(name, menu, choice, celsius):
    bench = Bench().upload(name, (CASES / name).read_bytes())
    for number in range(2, len(celsius) + 2):
        bench.source(f"{menu}.{number}", choice)
    kelvins = [dataset.conditions.solvent.temperature for dataset in bench.workspace.datasets]
    assert kelvins == pytest.approx([273.15 + value for value in celsius])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pow.csv", "sqrt.csv"])
def test_a_unit_keeps_the_power_of_ten_or_the_root(name):
    bench = Bench().upload(name, (CASES / name).read_bytes()).source("unit.1", "mol/L")
    as_headed, by_menu = (
        bench.source("column.1", holds).workspace.datasets[0].conditions.columns["molarity"]
        for holds in ("", "molarity")
    )
    assert (as_headed[0], as_headed.tolist()) == (pytest.approx(1e-4), by_menu.tolist())
    job = bench.change("model", "msa-pairing").job
    result = replace(job, settings=replace(job.settings, budget=False)).run()
    assert result.parameters["association_constant"].value == pytest.approx(301, abs=1)


def test_a_unit_keeps_the_power_of_a_diffusion_coefficient():
    (dataset,) = opened("D.csv").source("unit.2", "m2/s").workspace.datasets
    assert dataset.values[0] == pytest.approx(1.964)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["carry2.xlsx", "salts.xlsx", "stuck.xlsx"])
def test_choices_belong_to_their_sheet(name):
    bench = Bench().upload(name, (CASES / name).read_bytes())
    source = bench.workspace.sources[0]
    first, second = source.sheets[:2]
    untouched = bench.source("sheet", second).page.partition("<header")[2]
    bench.source("sheet", first).source("salt", "NaCl").source("column.2", "ln gamma")
    assert bench.source("sheet", second).page.partition("<header")[2] == untouched
    assert bench.source("sheet", first).shown("salt") == ("NaCl", "yours")


@pytest.mark.slow
def test_a_page_that_looks_fresh_is_fresh():
    bench = fresh().upload("kcl.csv").change("max_conc", "0.5").change("model", "pitzer")
    bench.change("exclude", "line 9").source("remove").change("library", "NaCl:activity")
    assert numbers(bench.result) == numbers(ionfit.fit("NaCl:activity", "debye-huckel"))


@pytest.mark.slow
def test_a_posterior_stays_until_another_is_finished():
    bench = fresh(workers := Instant()).upload("kcl.csv").change("ess", "400")
    first = bench.change("run", "start sample").result
    assert first.sampling
    workers.is_stalled = True
    assert bench.change("ess", "9000").change("run", "start sample").result is first
    assert bench.change("run", "cancel sample").result is first
    assert "The earlier posterior is kept" in bench.page
    assert bench.change("max_conc", "0.5").workspace.runs.current is None
    assert bench.change("max_conc").source("temperature", "?").source("temperature").result is first


@pytest.mark.slow
def test_a_row_left_out_of_a_preliminary_fit_is_repeated_everywhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bench = fresh().change("library", "NaCl:diffusion").change("library", "NaCl:activity")
    bench.change("model", "onsager-fuoss").change("budget", "false")
    whole = numbers(bench.change("option.onsager-fuoss.thermodynamic_factor", "measured").result)
    entry = f"NaCl:activity={bench.workspace.datasets[1].places[9]}"
    assert numbers(bench.change("point", entry).result) != whole
    assert assert_repeatable(bench) == 3
    again = saved_and_reopened(bench)
    assert again.workspace.excluded == [entry]
    assert numbers(again.job.run()) == numbers(bench.result)


@pytest.mark.slow
def test_every_field_shows_the_value_in_use_and_its_origin():
    bench = fresh().upload("x.csv", b"# salt: KCl\n# viscosity: 0.9\n" + KCL[KCL.index(b"molal") :])
    assert bench.shown("salt") == ("KCl", "from the file")
    assert bench.shown("viscosity") == ("0.9", "from the file")
    assert bench.shown("temperature") == ("25 °C", "assumed")
    assert bench.shown("solvent_density") == ("997.048", "from the tables")
    assert bench.source("permittivity", "70").shown("permittivity") == ("70", "yours")
    again = saved_and_reopened(bench.change("max_conc", "0.5"))
    assert again.shown("permittivity") == ("70", "from the saved result")
    assert 'max_conc-origin">from the saved result' in again.page


@pytest.mark.slow
def test_a_comparison_does_not_depend_on_the_model_of_the_fit():
    bench = Bench().change("library", "NaCl:molar-conductivity").change("model", "kohlrausch")
    bench.change("min_conc", "1 mol/L").change("view", "compare")
    assert bench.workspace.runs["compare"].status == "running"
    data, _, keywords = bench.workspace.runs.request("compare").arguments
    job = ComparisonJob.prepare(data, ["kohlrausch", "pseudolattice-conductivity"], keywords)
    direct = ionfit.compare(
        "NaCl:molar-conductivity", ["kohlrausch", "pseudolattice-conductivity"], min_conc="1 mol/L"
    )
    assert job.run(silent).rows() == direct.rows()


def test_a_bad_source_blocks_no_other_and_each_refusal_stays():
    bench = fresh().upload("paper.pdf", b"%PDF-1.7").upload("chain.npz").upload("study.toml")
    bench.change("too-large", "big.csv").change("library", "NaCl:activity")
    assert bench.result.verdict == "ok"
    said = ("paper.pdf cannot be read", "chain.npz is not", "study.toml is", "big.csv: That file")
    assert [text for text in said if text not in bench.page] == []


def test_pasted_cells_are_corrected_in_place():
    bench, typo = fresh(), KCL.replace(b"0.901", b"0.9O1")
    bench.workspace.apply(lambda x: x.add_file("pasted.txt", typo, is_pasted=True))
    assert "0.9O1" in bench.error("file")
    bench.workspace.apply(lambda x: x.correct_cells(x.sources[0].id, KCL))
    assert numbers(bench.result) == numbers(fresh().upload("kcl.csv").result)


def test_a_dilute_series_starts_with_a_dilute_model():
    bench = Bench().upload("x.csv", (CASES / "cond_bare.csv").read_bytes())
    bench.source("salt", "NaBPh4").source("solvent", "acetone")
    assert bench.workspace.plan.model.name == "kohlrausch"


def test_a_row_left_out_by_name_returns_at_a_click():
    bench = Bench().upload("kcl.csv").change("exclude", "line 9")
    assert Controls(bench.page).left_out == ["kcl.csv=line 9"]
    assert bench.change("point", "kcl.csv=line 9").job.settings.exclude == ()


@pytest.mark.parametrize(
    ("part", "text", "cause"),
    [
        ("prior", "normal(2)", "Write normal(MEAN,SD)"),
        ("start", "50", "Widen “Bounds”, or drop “Start”"),
    ],
)
def test_only_the_field_at_fault_turns_red(part, text, cause):
    bench = Bench().upload("kcl.csv")
    prefix = bench.workspace.plan.rows[0].prefix
    assert cause in bench.change(f"{prefix}.{part}", text).error(prefix)
    assert re.findall(r'id="([^"]+)"[^>]*aria-invalid', bench.page) == [f"{prefix}.{part}"]


@pytest.mark.slow
def test_a_decimal_comma_the_rest_of_a_salt_and_another_tab():
    bench = fresh().change("library", "KCl:activity").source("viscosity", "1,082")
    assert bench.shown("viscosity") == ("1.082", "yours")
    link, first = re.search(r"/(\w+)/result.json", bench.page)[1], bench.result
    assert numbers(bench.change("max_conc", "0.5").result) != numbers(first)
    assert bench.download(link, "result.json") == stored(first, "chain.npz")[0]

    bench = Bench().change("library", "KCl:activity").change("library", "KCl")
    assert sorted(x.name for x in bench.workspace.datasets) == sorted(
        x.name for x in ionfit.load("KCl")
    )


def test_a_row_stays_out_when_it_moves_or_its_dataset_is_renamed():
    rows = [b"0.01,0.902,0.97", b"0.02,0.87,0.96", b"0.1,0.7,0.93", b"0.2,0.735,0.92"]
    head = b"# salt: NaCl\nmolality (mol/kg),activity coefficient,osmotic coefficient\n"
    bench = (
        Bench().upload("a.csv", head + b"\n".join(rows)).change("point", "a.csv#activity=line 5")
    )
    assert bench.source("column.3", "ignore").workspace.excluded == ["a.csv=line 5"]
    edited = head + b"\n".join([*rows[1:], b"0.3,0.71,0.92"])
    bench.workspace.apply(lambda x: x.correct_cells(x.sources[0].id, edited))
    assert bench.workspace.excluded == ["a.csv=line 4"]


@pytest.mark.slow
def test_settings_and_work_outlast_changes_that_do_not_name_them():
    bench = fresh().upload("kcl.csv", KCL.replace(b"# temperature", b"# bath")).change("ess", "400")
    prefix = bench.workspace.plan.rows[1].prefix
    bench.change(f"{prefix}.mode", "fixed").change(f"{prefix}.value", "0")
    assert bench.source("temperature", "30 °C").job.settings.fix == {"b": "0"}
    assert bench.change("model", "pitzer").change("model", "debye-huckel").job.settings.fix
    sampled = bench.change("run", "start sample").result
    bench.change("library", "NaCl:activity").change("use", "NaCl:activity").source("remove")
    assert bench.result is sampled
    assert bench.change("ess", "3").change("max_conc", "0.5").result.verdict == "ok"


def test_data_that_lack_a_constant_block_no_others():
    unknown = b"# salt: NaCl\n# solvent: foo\n" + KCL[KCL.index(b"molal") :]
    bench = fresh().upload("kcl.csv").upload("foo.csv", unknown)
    assert [fit.data.name for fit in bench.result.datasets] == ["kcl.csv"]
    assert "foo.csv cannot be fitted yet" in bench.page


@pytest.mark.parametrize(("key", "text"), [("salt", "Xy"), ("salt", "NaCl"), ("decimal", "comma")])
def test_a_mistake_in_a_field_of_a_source_is_shown_there(key, text):
    assert Bench().upload("kcl.csv").source(key, text).error(key)


class Killed(BaseException):
    pass


def visible(bench):
    """Return all that a page has in its controls, and the numbers of its fit."""
    controls, fit = Controls(bench.page), bench.workspace.runs.current
    return controls.values, controls.ticked, controls.left_out, fit and numbers(fit.outcome)


def act(bench, chance, monkeypatch, done):
    """Do one random thing that the page offers, and return the page that is then in use."""
    workspace, controls, workers = bench.workspace, Controls(bench.page), bench.workers

    def pick(*endings):
        names = [name for name in controls.values if name.endswith(endings)]
        return chance.choice(names) if names else "view"

    def add():
        name = chance.choice(
            ["lngT.csv", "salts.xlsx", "carry2.xlsx", "meoh_25_30.csv", "kcl.csv", "NaBr:osmotic"]
        )
        if ":" in name:
            return bench.change("library", name)
        return bench.upload(name, KCL if name == "kcl.csv" else (CASES / name).read_bytes())

    def choose(ending, wanted=None):
        name = pick(ending)
        offered = controls.choices.get(name, ["fit"])
        return bench.change(
            name, chance.choice([x for x in offered if x in (wanted or offered)] or [""])
        )

    def sample(is_cancelled):
        bench.change("ess", "400")
        workers.is_stalled = is_cancelled
        bench.change("run", "start sample").change("run", "cancel sample")
        workers.is_stalled = False
        return bench

    def restart(is_upgrade):
        before = visible(bench)
        again = bench.restarted()
        if is_upgrade:
            monkeypatch.setattr("ionfit.app.cache.program", partial(str, chance.random()))
        assert visible(again) == before
        done["upgrade" if is_upgrade else "restart"] += 1
        return again

    def kill(edit):
        """Die at one of the writes of a change. The page is then as before it, or as after."""
        before, writes, write = visible(bench), iter(range(chance.randrange(3))), Folder._write
        held = bench.workspace

        def dying(folder, path, content):
            if next(writes, None) is None:
                (folder.path / ".writing").write_bytes(content[: len(content) // 2])
                raise Killed
            write(folder, path, content)

        earlier = bench.file.read_bytes()
        with monkeypatch.context() as patched, suppress(Killed):
            patched.setattr(Folder, "_write", dying)
            edit()
        bench.pages.close()
        is_saved = bench.file.read_bytes() != earlier
        again = Kept(bench.pages.folder.path, bench.id)
        assert visible(again) == (visible(Bench(held)) if is_saved else before)
        done["kill after" if is_saved else "kill before"] += 1
        return again

    def reopen_the_result():
        if not workspace.runs.current:
            return bench
        return Kept(bench.pages.folder.path).take_result(bench.result)

    def reopen_the_download():
        other = Kept(bench.pages.folder.path.with_name(f"elsewhere-{chance.random()}"))
        other.id = other.pages.add(unpacked(bench.pages.download(bench.id)[0], other.workers))
        assert visible(other) == visible(bench)
        return other

    rows = [f"{x.name}={place}" for x in workspace.datasets for place in x.places[:8]]
    edits = [
        lambda: bench.change(f"source.{chance.choice(workspace.sources).id}.remove"),
        lambda: choose(".sheet"),
        lambda: choose(".column.2", ["", "ln gamma", "activity coefficient"]),
        lambda: choose(".unit.1", ["", "mol/kg"]),
        lambda: choose("model", ["debye-huckel", "pitzer"]),
        lambda: choose(".mode"),
        lambda: bench.change(pick(".salt"), chance.choice(["NaCl", "KCl", ""])),
        lambda: bench.change(pick(".permittivity"), chance.choice(["70", "31,7", ""])),
        lambda: bench.change("max_conc", chance.choice(["0.5", "0,8 mol/kg", ""])),
        lambda: bench.change("point", chance.choice(rows or [""])),
        lambda: bench.change("use", chance.choice([*controls.ticked] or [""])),
    ]
    actions = [
        *edits,
        lambda: sample(chance.random() < 0.5),
        reopen_the_result,
        reopen_the_download,
        lambda: restart(is_upgrade=chance.random() < 0.5),
        lambda: kill(chance.choice(edits)),
        lambda: kill(chance.choice(edits)),
    ]
    room = [add] if len(workspace.sources) < 2 else []
    edits += room
    return chance.choice([*actions, *room])() if workspace.sources else add()


def from_what_is_visible(bench):
    """Return a new page with the same sources, into which a user has copied what this one shows."""
    shown, copy = Controls(bench.page), Bench()
    for source in bench.workspace.sources:
        copy.workspace.apply(
            lambda x, source=source: x.add(DataInput(source.item, source.name, id=source.id))
        )
    for _ in range(3):  # some fields appear only when others are filled
        there = Controls(copy.page).values
        for name, value in shown.values.items():
            if value and there.get(name, value) != value:
                copy.change(name, value)
        for name, is_ticked in Controls(copy.page).ticked.items():
            if shown.ticked.get(name, is_ticked) != is_ticked:
                copy.change("use", name)
    if "model" in shown.values:
        copy.change("model", shown.values["model"])
    for entry in shown.left_out:
        copy.change("point", entry)
    return copy


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.usefixtures("no_figures")
def test_after_any_actions_the_page_has_the_numbers_of_what_it_shows(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chance, done = random.Random(seed), Counter()
    bench, checked = Kept(Path("kept")), []
    for _ in range(36):
        if seed and not bench.workspace.sources:  # the budget is slow, so one seed has it
            bench.change("budget", "false")
        bench = act(bench, chance, monkeypatch, done)
        assert "fault of its own" not in bench.page
        if bench.workspace.runs.current and numbers(bench.result) not in checked:
            checked.append(numbers(bench.result))
            assert_repeatable(bench)
            anew = from_what_is_visible(bench).job.run()
            assert numbers(anew, with_posterior=False) == numbers(
                bench.result, with_posterior=False
            )
    assert (len(checked) >= 4, done.total() >= 3) == (True, True)

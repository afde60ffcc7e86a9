"""Each setting belongs to the data that it was made for, and what a change does besides is said."""

import re
from functools import partial
from itertools import pairwise

import pytest
from bench import CASES, KCL, Bench, Controls, Instant
from support import least_squares

import ionfit
from ionfit.app.workspace import Workspace
from ionfit.fitting.series import LAWS
from ionfit.reports.drawing.style import SCREEN
from ionfit.reports.fit.parameter_figures import corner_figure, corner_names


def fresh():
    return Bench(Workspace(Instant())).change("budget", "false")


def sizes(bench):
    fitted = bench.result.parameters
    return [fitted[fit.parameter_names["a"]].value for fit in bench.result.datasets]


def paste(bench, cells):
    if bench.workspace.sources:
        return bench.apply(lambda x: x.correct_cells(x.sources[0].id, cells))
    return bench.apply(lambda x: x.add_file("pasted.txt", cells, is_pasted=True))


def test_a_permittivity_serves_only_the_temperature_that_lacked_it():
    bench = fresh().case("meoh_25_35.csv")
    invalid = re.findall(r'id="([^"]+)"[^>]*aria-invalid', bench.page)
    assert invalid == [bench.field("permittivity", "35 °C")]
    bench.source("permittivity", "30.68", "35 °C")
    assert sizes(bench) == pytest.approx([5.0, 5.0], abs=0.05)
    assert bench.shown("permittivity", "25 °C")[1] == "from the tables"
    assert (bench.text("command"), "aria-invalid" in bench.page) == ("ionfit run study.toml", False)


@pytest.mark.slow
def test_a_permittivity_does_not_pass_to_the_isotherm_that_is_ticked_next():
    bench = fresh().case("meoh_25_30.csv").change("use", "meoh_25_30.csv#298.15K")
    assert "--permittivity 31.66" in bench.source("permittivity", "31.66", "30 °C").text("command")
    bench.change("use", "meoh_25_30.csv#298.15K").change("use", "meoh_25_30.csv#303.15K")
    assert sizes(bench) == pytest.approx([5.0], abs=0.05)


@pytest.mark.slow
def test_one_value_for_two_media_is_never_a_flag(run):
    bench = fresh().case("meoh_25_30.csv").source("permittivity", "32", "25 °C")
    assert bench.source("permittivity", "32", "30 °C").text("command") == "ionfit run study.toml"
    line = f"fit {CASES / 'meoh_25_35.csv'} --model debye-huckel"
    assert "--constants FILE" in run(line).stderr
    refusal = run(f"{line} --permittivity 30.68")
    assert (refusal.exit_code, "25 °C and 35 °C" in refusal.stderr) == (2, True)


@pytest.mark.parametrize("other", [("temperature", "30 °C"), ("solvent", "methanol")])
def test_a_constant_stays_with_its_solvent_and_temperature(other):
    bench = Bench().upload("x.csv", b"# salt: KCl\n" + KCL[KCL.index(b"molal") :])
    bench.source("permittivity", "70").source(*other)
    assert "permittivity" not in dict(bench.workspace.datasets[0].keywords)
    assert bench.source(other[0]).shown("permittivity") == ("70", "yours")


def test_a_bad_constant_is_marked_in_its_own_cell():
    bench = Bench().case("meoh_25_35.csv").source("solvent_density", "0.78", "35 °C")
    assert "no liquid comes near" in bench.error(bench.field("solvent_density", "35 °C"))
    assert bench.source("solvent_density", "777,047", "35 °C").workspace.datasets


@pytest.mark.slow
def test_a_file_of_constants_replaces_those_typed_and_says_so():
    bench = fresh().case("nmp_long.csv").source("salt", "LiCl").source("solvent", "NMP")
    bench.source("permittivity", "32", "45 °C").source("viscosity", "1.2", "45 °C")
    table = (CASES / "nmp_const.csv").read_bytes()
    bench.apply(lambda x: x.add_table(x.sources[0].id, "constants", "nmp_const.csv", table))
    assert sizes(bench) == pytest.approx([4.5, 5.0, 5.5], abs=0.01)
    assert "typed: 32 for the relative permittivity of" in bench.text("told")
    assert bench.shown("permittivity", "45 °C") == ("29.3", "from nmp_const.csv")
    assert bench.shown("viscosity", "45 °C") == ("1.2", "yours")
    *others, warm = sizes(bench.source("permittivity", "32", "45 °C"))
    assert (others, warm < 5) == (pytest.approx([4.5, 5.0], abs=0.01), True)


@pytest.mark.slow
def test_a_fixed_value_and_a_range_stay_with_their_sheet():
    bench = fresh().case("book.xlsx")
    first, second = bench.workspace.sources[0].sheets[:2]
    prefix = bench.source("sheet", first).workspace.plan.rows[1].prefix
    settings = bench.change(f"{prefix}.mode", "fixed").change("max_conc", "0.5").job.settings
    bench.source("sheet", second).source("column.2", "ln gamma")
    assert sizes(bench) == pytest.approx([4.9], abs=0.05)
    assert (bench.job.settings.fix, bench.job.settings.max_conc) == ({}, None)
    assert bench.source("sheet", first).job.settings == settings


def test_a_fixed_value_and_a_range_stay_with_their_dataset():
    bench = Bench().upload("kcl.csv").change("max_conc", "0.5")
    prefix = bench.workspace.plan.rows[1].prefix
    bench.change(f"{prefix}.mode", "fixed").change(f"{prefix}.value", "0")
    assert bench.change("library", "NaCl:activity").job.settings.fix == {"b_KCl": "0"}
    assert "also holds for NaCl:activity" in bench.text("max_conc-shared")
    settings = bench.change("use", "kcl.csv").job.settings
    assert (settings.fix, settings.max_conc) == ({}, None)


def test_a_parameter_is_not_held_at_the_value_of_other_data():
    bench = fresh().upload("kcl.csv").change("use", "kcl.csv")
    bench.upload("one.csv", b"# salt: NaCl\nmolality,activity coefficient\n0.1,0.778\n")
    prefix = bench.workspace.plan.rows[1].prefix
    assert "earlier fit" in bench.change(f"{prefix}.mode", "fixed").page
    assert "Give the value at which to hold b" in bench.error(prefix)


def test_settings_do_not_pass_with_a_name_to_another_column():
    cells = b"molality,gamma NaCl,gamma LiCl\n0.01,0.903,0.904\n0.1,0.779,0.789\n0.5,0.681,0.739\n"
    bench = Bench().upload("two.csv", cells).source("column.3", "ignore")
    workspace = bench.change("max_conc", "0.2").change("exclude", "line 3").workspace
    assert (workspace.datasets[0].name, workspace.excluded) == ("two.csv", ["two.csv=line 3"])
    bench.source("column.2", "ignore").source("column.3")
    assert [(x.name, x.salt) for x in workspace.datasets] == [("two.csv", "LiCl")]
    assert (workspace.all_texts, workspace.excluded) == ({}, [])


@pytest.mark.parametrize(
    ("option", "table", "other"),
    [  # made up
        ("density", b"molality,density (kg/m3)\n0.1,1002\n1,1041\n", b"salt: CsCl"),
        ("constants", b"solvent,permittivity\nwater,77\n", b"salt: KCl\n# temperature: 50 C"),
    ],
    ids=["density", "constants"],
)
def test_a_file_of_densities_or_constants_goes_with_its_data(option, table, other):
    rows = b"\nmolality,activity coefficient\n0.01,0.901\n0.1,0.768\n0.5,0.649\n"
    bench = paste(Bench(), b"# salt: KCl" + rows)
    bench.apply(lambda x: x.add_table(x.sources[0].id, option, "mine.csv", table))
    paste(bench, b"# salt: KCl" + rows.replace(b"0.768", b"0.769"))
    assert option in dict(bench.workspace.datasets[0].keywords)
    paste(bench, b"# " + other + rows.replace(b"0.649", b"0.606"))
    assert option not in dict(bench.workspace.datasets[0].keywords)
    assert "mine.csv was given for other data" in bench.text("told")


def test_a_menu_goes_with_its_header():
    rows = b"\n0.01\t0.901\n0.1\t0.768\n0.5\t0.649\n"
    bench = paste(Bench(), b"# salt: KCl\nmolality (mol/kg)\tWert" + rows)
    texts = bench.source("column.2", "osmotic coefficient").workspace.sources[0].texts
    assert texts == paste(bench, b"# salt: KCl\nmolality\tWert" + rows).workspace.sources[0].texts
    paste(bench, b"# salt: KCl\nWert\tmolality\n0.97\t0.01\n0.93\t0.1\n")
    assert bench.workspace.sources[0].texts == {"column.1": "osmotic coefficient"}
    bench.change("max_conc", "0.1")
    paste(bench, b"# salt: NaCl\nactivity coefficient\tmolality\n0.9\t0.01\n0.78\t0.1\n")
    assert (bench.workspace.datasets[0].property, bench.workspace.all_texts) == ("activity", {})


def test_a_model_that_changes_with_the_data_is_said():
    bench = Bench().change("library", "NaCl:activity")
    assert 'id="told"' not in bench.page
    bench.change("library", "NaCl:molar-conductivity")
    assert re.search("now the .*spherical.*Debye-Hückel law is kept", bench.text("told"))
    assert 'id="told"' not in bench.change("dismiss").page
    assert 'id="told"' not in bench.change("model", "pitzer").page


def test_bare_densities_are_asked_for_their_unit():
    bench = fresh().case("dens_bare.txt").source("salt", "NaCl")
    assert "'density' has no unit" in bench.error("column")
    assert "g/cm3" in Controls(bench.page).choices[bench.field("unit.2")]
    volume = bench.source("unit.2", "g/cm3").result.parameters["V0"].value
    assert volume == pytest.approx(16.6, abs=0.2)


@pytest.mark.parametrize("by_menus", [False, True])
@pytest.mark.slow
def test_numbers_in_the_headers_are_asked_about(by_menus):
    bench = fresh().case("wide_num.txt").source("salt", "NaCl")
    for number in (2, 3, 4) if by_menus else ():
        bench.source(f"column.{number}", "activity coefficient")
    assert "what 5, 25 and 45 in the headers are" in bench.error("unit.headers")
    bench.source("unit.headers", "°C")
    if not by_menus:
        assert "what was measured" in bench.error("property")
        bench.source("property", "activity")
    assert sizes(bench) == pytest.approx([3.8, 4.2, 4.6], abs=0.01)
    assert "--unit '°C'" in bench.text("command")


@pytest.mark.slow
def test_all_isotherms_are_ticked_at_once_and_the_laws_are_listed():
    bench = Bench().case("many.csv")
    assert "1 of 13 in use" in bench.page
    assert len(bench.source("tick", "all").job.datasets) == 13
    assert re.findall(r"<dt>([\w-]+)", bench.page) == list(LAWS)
    assert bench.source("tick", "none").workspace.datasets == []


@pytest.mark.slow
def test_a_reopened_result_has_its_chain_only_if_that_is_the_same(monkeypatch):
    result = least_squares("NaCl:activity", "debye-huckel", mcmc=True, ess=400)
    assert (fresh().take_result(result).result.samples("a") == result.samples("a")).all()

    other = least_squares("NaCl:activity", "debye-huckel", mcmc=True, ess=400, max_conc=0.5)
    monkeypatch.setattr("ionfit.app.jobs.run_fit", lambda *_: other)
    shown = Bench(Workspace(Instant())).take_result(result).result
    assert shown.parameters["a"].posterior == result.parameters["a"].posterior
    assert corner_figure(shown, None) is None


@pytest.mark.slow
@pytest.mark.parametrize("is_series", [True, False])
def test_the_labels_of_a_corner_plot_do_not_overlap(is_series):
    salts = [f"{salt}:activity" for salt in ("NaCl", "KCl", "LiCl", "NaBr")]
    data = list(ionfit.load(CASES / "many.csv")[:5]) if is_series else salts
    result = least_squares(data, "debye-huckel", mcmc=True, ess=400)
    assert len(corner_names(result)) == (2 if is_series else 8)
    figure = SCREEN.draw(partial(corner_figure, result))
    figure.draw_without_rendering()
    boxes = [axes.xaxis.label.get_window_extent() for axes in figure.axes if axes.get_xlabel()]
    assert all(left.x1 < right.x0 and left.y0 >= 0 for left, right in pairwise(boxes))

import csv
import io
import sys
import unicodedata
from dataclasses import replace

import numpy as np
import pytest
from markdown_it import MarkdownIt
from markupsafe import escape
from support import ROOT, least_squares

import ionfit
from ionfit.models.catalogue import MODELS, find_model
from ionfit.reports.paper.export import text_files
from ionfit.reports.paper.markup import italic, latex
from ionfit.reports.paper.result_tables import data_table, parameter_table, posterior_table
from ionfit.reports.paper.tables import Table, csv_file, printed_files

SAMPLE = '[1] Müller\'s 5% R&D_{x}^2 ~$3 \\bye <b>|"*q*" `--` γ± Λ² ≤ −1 Å µ 25°C ж样🙂'


def test_the_tables_compile_with_a_sample_name_full_of_special_characters(compile_latex, write):
    lines = (ROOT / "examples" / "kcl.csv").read_text().splitlines()
    rows = [line for line in lines if not line.startswith("#")]
    path = write("\n".join([f"# source: {SAMPLE} }}", *rows]), f"{SAMPLE}.csv")
    # A file is named only to tell it from another of the same data.
    other = write("molality (mol/kg),gamma\n0.15,0.74\n0.25,0.70\n0.35,0.68", "simulated.csv")
    files = text_files(least_squares([path, other], "pseudolattice", salt="KCl"))
    for name in ("parameters.tex", "data-1-KCl-activity.tex", "methods.tex"):
        assert latex(SAMPLE).encode() in files[name]
        assert latex(path.parent.name).encode() not in files[name]
    body = r"\input{methods}\input{parameters}\input{data-1-KCl-activity}"
    assert "undefined" not in compile_latex(body, files, bibliography=True)


@pytest.fixture(scope="module")
def joint_files():
    return text_files(least_squares("NaCl", "msa"))


@pytest.mark.parametrize("options", ["onecolumn", "twocolumn", "twocolumn,12pt"])
def test_every_table_fits_the_width_that_it_is_set_in(compile_latex, joint_files, nacl, options):
    files = {name: text for name, text in joint_files.items() if name != "methods.tex"}
    files |= printed_files("sampled", parameter_table(nacl))
    files |= printed_files("posterior", posterior_table(nacl))
    for name, length in (("wide", 2), ("long", 50)):
        files |= printed_files(name, Table(list("abcdefgh"), [[-1.23456] * 8] * length, name))
    tables = [name for name in files if name.endswith(".tex")]
    assert len(tables) == 10
    log = compile_latex("".join(f"\\input{{{each}}}" for each in tables), files, options=options)
    assert [each for each in ("Overfull", "Float too large") if each in log] == []


def test_any_character_compiles_in_a_table_of_many_pages(compile_latex):
    characters = [
        each
        for code, each in enumerate(map(chr, range(sys.maxunicode + 1)))
        if code < 0x500 or 0x2000 <= code < 0x2300 or "<su" in unicodedata.decomposition(each)
    ]
    rows = [["".join(characters[i : i + 6]), i] for i in range(0, len(characters), 6)]
    table = Table([SAMPLE, "*"], [["[a]", 1.5], ["*", None], [SAMPLE, -2e-9], *rows], SAMPLE)
    files = printed_files("all", table)
    assert files["all.tex"].isascii()
    assert "Float too large" not in compile_latex(r"\input{all}", files)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("γ±", r"$\gamma$$\pm$"),
        ("10⁻⁹ m²", "10$^{{-}9}$ m$^{2}$"),
        ("(L/mol)^(1/3)", "(L/mol)$^{1/3}$"),
        ("Dufrêche, A\u030a", r"Dufr{\^{e}}che, {\AA}"),
        ("a--b", "a-{}-b"),
        ("样", "{[}U+6837{]}"),
    ],
)
def test_latex_of(text, expected):
    assert latex(text) == expected


def test_latex_has_every_sign_of_the_models_equations():
    lines = [line for model in map(find_model, MODELS) for line in (model.title, *model.equation)]
    assert [line for line in lines if "U+" in latex(line)] == []


def test_any_table_keeps_text_as_text_and_every_digit():
    table = Table(["name", "x"], [[SAMPLE, 0.1 + 0.2], ["=1+1", None]])
    sheet, page = csv_file(table).decode(), printed_files("a", table)["a.md"].decode()
    rows = list(csv.reader(io.StringIO(sheet)))
    assert rows == [["name", "x"], [SAMPLE, "0.30000000000000004"], ["'=1+1", ""]]
    shown = str(escape(SAMPLE)).replace("&#39;", "'").replace("&#34;", "&quot;")
    assert f"<td>{shown}</td>" in MarkdownIt().enable("table").render(page)


def test_parameters_are_rounded_as_in_the_summary_and_exact_in_csv(nacl):
    table, a = parameter_table(nacl), nacl.parameters["a"]
    name, value, unit, error, interval = table.rows[0]
    assert name == italic("a")
    assert f"a = {value} {unit}" in repr(nacl)
    assert interval in nacl.summary(verbose=True)
    assert float(error) == pytest.approx(a.stderr, abs=5e-4)
    assert "combined standard uncertainty" in table.caption
    row = next(csv.DictReader(io.StringIO(text_files(nacl)["parameters.csv"].decode())))
    assert (float(row["value"]), float(row["uncertainty"])) == (a.value, a.uncertainty)


def test_only_a_converged_chain_has_a_table(nacl):
    _, median, _, interval = posterior_table(nacl).rows[0]
    assert f"{median} " in nacl.summary(verbose=True)
    assert float(interval.split()[0]) == round(nacl.parameters["a"].posterior.interval[0], 3)
    assert "posterior.tex" in text_files(nacl)
    stuck = replace(nacl, sampling=replace(nacl.sampling, converged=False))
    assert "posterior.tex" not in text_files(stuck)


def test_what_is_not_a_measured_value_is_said_plainly():
    def values(result):
        return [row[1] for row in parameter_table(result).rows]

    held = least_squares("NaCl:activity", "debye-huckel", bounds={"a": (1, 4)}, fix={"b": 0.07})
    assert values(held) == ["4 (at its bound)", "0.07 (fixed)"]
    split = least_squares("NaCl:activity", "msa", free=["diameter_Cl"])
    assert values(split)[:2] == ["undetermined"] * 2
    assert np.isnan(split.to_frame().value["diameter_Na"])
    assert "least-squares standard error" in parameter_table(split).caption
    short = ionfit.fit("NaCl:activity", "debye-huckel", bounds={"a": (4.18, 10)})
    assert "± at least" in values(short)[0]
    assert "lower limit" in parameter_table(short).caption


def test_the_data_table_marks_the_rows_that_were_not_fitted():
    fits = least_squares("NaCl:activity", "debye-huckel", exclude="row 2").datasets
    table = data_table(fits[0], fits)
    assert [row[-1] for row in table.rows] == ["", "x", *[""] * 14, *["o"] * 13]
    _, value, model, residual, _ = table.rows[6]
    assert float(residual) == pytest.approx(100 * np.log(float(value) / float(model)), abs=2e-3)

"""What the export of each kind of study says, and that it compiles."""

import json
import re

import pytest
from support import DATA

import ionfit
from ionfit.reports.document import Figure, View
from ionfit.reports.outputs import document_of
from ionfit.reports.render.export import ExportOptions, export_files

LAWS = ["kohlrausch", "pseudolattice-conductivity", "casteel-amis"]
STUDIES = {
    "approach": lambda: ionfit.closest_approach(
        ["NaCl:activity", "NaCl:osmotic", "NaCl:diffusion"]
    ),
    "family": lambda: ionfit.closest_approach(["KCl:activity", "AgNO3:activity", "Na2CO3"]),
    "ranking": lambda: ionfit.compare("NaCl:molar-conductivity", LAWS, min_conc=0.1, max_conc=1),
    "exponents": lambda: ionfit.compare(["LiBr:activity", "KCl:activity"], exponents=True),
}
TABLES = {
    "approach": ["distances"],
    "family": ["distances", "ranges", "published", "quoted"],
    "ranking": ["ranking"],
    "exponents": ["exponents"],
}


def texts(study, **options):
    files = export_files(document_of(study), ExportOptions(formats=("tex", "md", "csv"), **options))
    return {name: content.decode() for name, content in files.items()}


@pytest.fixture(scope="module")
def studies():
    return {kind: make() for kind, make in STUDIES.items()}


@pytest.fixture(scope="module")
def exports(studies):
    return {kind: texts(study) for kind, study in studies.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "figures"),
    [
        ("approach", ["forest"]),
        ("family", ["forest"]),
        ("ranking", ["residuals", "roots"]),
        ("exponents", ["exponents"]),
    ],
)
def test_a_default_export_is_small(studies, exports, kind, figures):
    printed = {
        f"{stem}.{ending}" for stem in (*TABLES[kind], "methods") for ending in ("md", "tex")
    }
    assert set(exports[kind]) == printed | {f"{TABLES[kind][0]}.csv", "references.bib"}
    blocks = document_of(studies[kind]).flat(View.PAPER)
    assert [x.name for x in blocks if isinstance(x, Figure) and not x.is_extra] == figures


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "name", "phrases"),
    [
        ("approach", "distances", ["Ribeiro et al. (2006)", "0.001 to 1 mol/kg", "Diffusion †"]),
        ("approach", "methods", ["[@hamer_wu_1972]", "[@kielland_1937]", "were not averaged"]),
        ("approach", "methods", ["equations are as above", "is over half its value"]),
        ("family", "distances", ["AgNO₃", "at a bound", "not fitted"]),
        ("family", "ranges", ["0.001 to 1 mol/kg", "*σ*(K⁺)"]),
        ("family", "published", ["Na₂CO₃", "Kielland (quoted)", "4.38", "4.4"]),
        ("family", "methods", ["**MSA, AgNO₃**", "stopped at its lower bound"]),
        ("ranking", "ranking", ["(0.1 to 1 mol/L)", "Kohlrausch square-root law †", "cautions"]),
        ("ranking", "methods", ["no weight of evidence", "[@chambers1956_nacl]", "F test at 1 %"]),
        ("exponents", "exponents", ["2.56(89)", "1.93(5)", "0.01 to 5 mol/kg", "cautions"]),
        ("exponents", "methods", ["0.01 to 5 mol/kg", "published values [@varela_2011]"]),
    ],
)
def test_what_is_said(exports, kind, name, phrases):
    assert [x for x in phrases if x not in exports[kind][f"{name}.md"]] == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", STUDIES)
def test_nothing_of_the_program_is_printed_and_every_citation_has_an_entry(exports, kind):
    files = exports[kind]
    printed = " ".join(text for name, text in files.items() if name.endswith(".md"))
    keys = set(re.findall(r"@([\w.-]+)", printed))
    assert {key for key in keys if f"{{{key},\n" in files["references.bib"]} == keys != set()
    prose = re.sub(r"\[@.*?\]|\$\$.*?\$\$", "", printed)
    leak = (
        r"\w_\w|:activity|--[a-z]|\b(?:row|line) \d|you gave|debye-huckel|casteel-amis|kohlrausch"
    )
    assert re.findall(leak, prose) == []
    assert [name for name, text in files.items() if "U+" in text] == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", STUDIES)
def test_a_study_that_was_saved_gives_the_same_files(studies, exports, kind, tmp_path):
    studies[kind].save(tmp_path / "study.json")
    assert texts(ionfit.load_result(tmp_path / "study.json")) == exports[kind]


@pytest.mark.slow
@pytest.mark.parametrize("options", ["onecolumn", "twocolumn"])
def test_the_tables_fit_the_page_and_the_methods_compile(exports, compile_latex, options):
    files = {
        f"{kind}-{name}": text.encode() for kind in STUDIES for name, text in exports[kind].items()
    }
    tables = "".join(f"\\input{{{kind}-{stem}}}" for kind in STUDIES for stem in TABLES[kind])
    assert "Overfull" not in compile_latex(tables, files, options=options)
    if options == "onecolumn":
        compile_latex("".join(f"\\input{{{kind}-methods}}" for kind in STUDIES), files)


def test_a_salt_without_data_has_no_empty_file():
    files = texts(ionfit.closest_approach("SrS"), all_figures=True)
    assert {name.partition(".")[0] for name in files} == {"distances", "methods", "references"}
    assert files["methods.md"].startswith("No distance of closest approach could be fitted.")


def test_a_comparison_that_was_stored_without_its_fits_still_has_methods():
    files = texts(ionfit.load_result(DATA / "format_1/comparison.json"))
    assert "The ranking is by AICc" in files["methods.md"]
    assert "Extended Debye-Hückel law" in files["ranking.md"]


def test_the_advice_in_a_stored_warning_is_not_in_the_methods(tmp_path):
    stored = json.loads((DATA / "format_1/exponents.json").read_bytes())
    said = "In some fits of LiBr, the density is extrapolated. Give densities with <<density=F>>."
    warning = {"code": "density-extrapolated", "level": "caution", "message": "", "statement": said}
    (path := tmp_path / "old.json").write_text(json.dumps(stored | {"warnings": [warning]}))
    table = ionfit.load_result(path)
    assert texts(table)["methods.md"].strip().endswith("the density is extrapolated.")
    assert table.warnings[0].message.startswith(
        "In some fits of LiBr, the density is extrapolated. G"
    )


@pytest.mark.slow
def test_the_methods_say_that_a_pairing_distance_is_not_compared():
    family = ionfit.load_result(DATA / "release_2/family.json")
    assert "Fuoss-Hsia equation gives" not in texts(family)["methods.md"]
    study = ionfit.closest_approach("NaCl:molar-conductivity")
    assert "does not count in the test of agreement" in texts(study)["methods.md"]

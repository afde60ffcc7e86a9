import pytest
from support import least_squares

from ionfit.reports.paper.export import text_files
from ionfit.reports.paper.markup import italic, latex, markdown, mathtext
from ionfit.reports.paper.symbols import Notation, formula


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("association_constant", "*K*~A~"),
        ("Lambda0", "*Λ*₀"),
        ("kappa_max", "*κ*~max~"),
        ("C_phi", "*C*~φ~"),
        ("B_V", "*B*~V~"),
        ("log10_K0", "log₁₀ *K*₀"),
        ("diameter_slope", "*σ*′"),
        ("a_KCl_298K", "*a*(KCl, 298K)"),
        ("anything_else", "anything_else"),
    ],
)
def test_a_symbol_follows_from_the_name(name, expected):
    assert markdown(formula(name)) == expected


def test_each_kind_of_file_sets_a_symbol_in_its_own_way():
    text = formula("association_constant + √I")
    assert latex(text) == mathtext(text) == r"$K_{\mathrm{A}}$ + $\sqrt{I}$"


def test_articles_units_and_files_are_not_symbols():
    notation = Notation({x: italic(x) for x in "aAKS"}, verbatim=("run c 1.csv",))
    text = "A fit at 298 K has a trend in a, and S is 3 S cm²/mol for c ≤ 1 in run c 1.csv."
    assert markdown(notation.prose(text)) == (
        "A fit at 298 K has a trend in *a*, and *S* is 3 S cm²/mol for *c* ≤ 1 in run c 1.csv."
    )


def test_printed_files_have_explained_symbols_and_csv_has_names():
    files = text_files(least_squares("MgSO4:molar-conductivity", "msa", fix={"diameter_SO4": 5}))
    for name in ("parameters.md", "methods.md"):
        text = files[name].decode()
        assert "*σ*(Mg²⁺), the diameter of Mg²⁺" in text
        assert "*λ*°(SO₄²⁻)" in text
        assert [x for x in ("lambda0", "diameter_", "viscosity_") if x in text] == []
    assert b"lambda0_SO4" in files["parameters.csv"]


def test_a_users_names_stay_as_they_are():
    def line(molality, a=1.0, diameter=0.0):
        return a + diameter * molality

    symbols = Notation.of(least_squares("NaCl:osmotic", line)).symbols
    assert symbols == {"a": italic("a"), "diameter": "diameter"}

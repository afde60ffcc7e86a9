"""The methods and figures of a mixture that is fitted with its salts."""

import numpy as np
import pytest
from support import least_squares, text_files

from ionfit.fitting.series_table import SeriesTable
from ionfit.reports.drawing.style import Style
from ionfit.reports.fit.series_figures import isotherms_figure

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def result():
    return least_squares(["NaCl+MgCl2:osmotic", "NaCl:osmotic"], "pitzer")


def test_the_methods_compile_and_say_what_was_held(result, compile_latex):
    files = text_files(result)
    compile_latex(r"\input{methods}\input{parameters}", files, bibliography=True)
    assert "in ref. [@goldberg_nuttall_1978], to *I* = 6 mol/kg" in files["methods.md"].decode()


def test_isopiestic_pairs_beside_osmotic_coefficients_share_one_unit_of_residuals(result):
    _, residuals = isotherms_figure(SeriesTable(result), Style()).axes
    drawn = np.concatenate([line.get_ydata() for line in residuals.lines[1:]])
    assert sorted(drawn) == pytest.approx(
        sorted(x for fit in result.datasets for x in fit.residuals)
    )

"""Notes on the coefficients of a mixture that the fit held unasked."""

from collections.abc import Iterator, Sequence

from ionfit.fitting.diagnostics.parameters import value_of
from ionfit.fitting.problem.library_fit import is_from_library
from ionfit.fitting.problem.parameters import FitParameter
from ionfit.fitting.problem.unconstrained import UNCONSTRAINED
from ionfit.notices import Notice, note


def held_notices(parameters: Sequence[FitParameter]) -> Iterator[Notice]:
    """List those that are held at the library's fit, and those at zero."""
    if held := [x for x in parameters if is_from_library(x.declared)]:
        salts = list(dict.fromkeys(str(x.declared.ion) for x in held))
        yield note("held-at-library", solutes=salts, values=[value_of(x, x.value) for x in held])
    if names := [x.name for x in parameters if x.declared.origin == UNCONSTRAINED]:
        yield note("held-at-zero", parameters=names)

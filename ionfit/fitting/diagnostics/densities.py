"""One series of the user's densities that serves several media, though each has its own."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.density import is_from_user
from ionfit.chemistry.units import temperature_text
from ionfit.notices import Notice, caution


def shared_density_notices(systems: Iterable[Conditions], case: str = "") -> Iterator[Notice]:
    """Yield a caution for each such series that serves several temperatures or solvents."""
    served = defaultdict(list)
    for conditions in systems:
        for curve in conditions.density_curves:
            if is_from_user(curve):
                served[curve].append(conditions.solvent)
    for solvents in served.values():
        kelvins, names = {x.temperature for x in solvents}, {x.name for x in solvents}
        if len(kelvins) > 1 or len(names) > 1:
            span = temperature_text(min(kelvins), max(kelvins))
            count = len(names) if len(names) > 1 else None
            yield caution("one-density", case=case, span=span, count=count)

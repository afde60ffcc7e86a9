"""One salt, by every method."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ionfit.chemistry.solvents import STANDARD_TEMPERATURE
from ionfit.chemistry.tables import TEMPERATURE_TOLERANCE, merged_sources
from ionfit.models.catalogue import find_model
from ionfit.studies.closest_approach import sizes
from ionfit.studies.closest_approach.agreement import judge
from ionfit.studies.closest_approach.diffusion import study_diffusion
from ionfit.studies.closest_approach.methods import METHODS, measure
from ionfit.studies.closest_approach.outcome import ClosestApproach, Distance
from ionfit.studies.closest_approach.scans import b_curves
from ionfit.studies.closest_approach.subject import Subject, read_subject
from ionfit.version import __version__


def closest_approach(data: Any, *, exclude: Any = None, **system: Any) -> ClosestApproach:
    """Find a salt's distance of closest approach by every method that its data allow.

    Parameters
    ----------
    data
        A salt's formula, for all that the library has on it; or a Dataset, anything that `load`
        reads, or a list of these, all of one salt, solvent and temperature. A formula that has
        no data still gets the estimates that need none.
    exclude
        Rows to leave out, as in `fit`.
    **system
        The keywords of `load`.

    Returns
    -------
    ClosestApproach
        `methods["activity"].value` is one method's distance in Å, `agreement` says whether the
        methods agree, and `to_frame()` gives the whole table.
    """
    return study_subject(prepare_subject(data, {**system, "exclude": exclude}))


def prepare_subject(data: Any, keywords: Mapping[str, Any]) -> Subject:
    """Read the arguments of `closest_approach`."""
    models = [find_model(method.model) for method in METHODS.values()]
    system = {key: value for key, value in keywords.items() if key != "exclude"}
    return read_subject(data, models, keywords.get("exclude"), system)


@np.errstate(all="ignore")
def study_subject(subject: Subject) -> ClosestApproach:
    """Make all the fits."""
    diffusion = study_diffusion(subject)
    methods = {
        "activity": measure(subject, METHODS["activity"]),
        "osmotic": measure(subject, METHODS["osmotic"]),
        "conductivity": measure(subject, METHODS["conductivity"]),
        "diffusion": diffusion.distance,
        "msa": _mean_diameter(subject),
    }
    estimates, size_sources = sizes.estimates(subject.salt, subject.solvent)
    quoted, paper = sizes.quoted(subject.salt, subject.solvent)
    fitted = (source for each in methods.values() if each.fit for source in each.fit.sources)
    return ClosestApproach(
        version=__version__,
        salt=str(subject.salt),
        charge_type=subject.salt.charge_type,
        solvent=subject.solvent.name,
        temperature=subject.solvent.temperature,
        agreement=judge(methods, diffusion.scans[0] if diffusion.scans else None),
        methods=methods,
        diffusion_scans=diffusion.scans,
        estimates=estimates,
        quoted=quoted,
        assumptions=(*subject.notes, *diffusion.notes, *_notes(subject)),
        sources=tuple(merged_sources([*fitted, *diffusion.sources, *size_sources, *paper])),
        b_curves={
            name: b_curves(distance.fit)
            for name in ("activity", "osmotic")
            if (distance := methods[name]).fit and "b" in distance.companions
        },
        medium=subject.solvent,
        has_own_data=any(each.origin != "library" for each in subject.datasets),
    )


def _mean_diameter(subject: Subject) -> Distance:
    """Fit the MSA beside the bare anion or, if no table has its size, with one size for both."""
    option = {} if subject.salt.anion.bare_diameter() else {"sizes": "equal"}
    return measure(subject, METHODS["msa"], option=option)


def _notes(subject: Subject) -> list[str]:
    joint = METHODS["msa"].datasets(subject)
    notes = [
        f"The MSA leaves out {each.name}, which is from the same evaluation as the activity data."
        for each in METHODS["osmotic"].datasets(subject)
        if each not in joint
    ]
    if abs(subject.solvent.temperature - STANDARD_TEMPERATURE) > TEMPERATURE_TOLERANCE:
        notes.append("The tabulated sizes and any quoted values are for 25 °C.")
    return notes

"""The atlas: a study of every salt of the library in water at 25 °C, and estimates for others."""

from collections.abc import Sequence

from joblib import cpu_count

from ionfit.chemistry.solutes.salts import Salt, tabulated_salts
from ionfit.chemistry.solvents.solvent import STANDARD_TEMPERATURE, find_solvent
from ionfit.datasets.library import catalogue
from ionfit.fitting.progress import Progress, silent
from ionfit.studies.closest_approach import sizes
from ionfit.studies.closest_approach.records import Atlas, ClosestApproach, OtherSalt
from ionfit.studies.closest_approach.study import prepare_salts, study_salt
from ionfit.studies.ion_sizes import kielland_diameter
from ionfit.studies.pool import Pool
from ionfit.version import __version__

_MOST_PROCESSES = 8  # beyond that, starting one costs more than it saves


def bundled_salts() -> list[str]:
    """Return the formula of each single salt that the library has data for."""
    single = (dataset for dataset, _ in catalogue() if len(dataset.conditions.salts) == 1)
    return list(dict.fromkeys(dataset.salt for dataset in single))


def well_known_salts() -> list[Salt]:
    """Return every pair of the ions that Kielland gives a size."""
    return [salt for salt in tabulated_salts() if all(map(kielland_diameter, salt.ions))]


def build_atlas(
    salts: Sequence[str], progress: Progress = silent, others: Sequence[Salt] = ()
) -> Atlas:
    """Study each salt, and estimate those of the `others` that are not among them.

    It takes as many processes as there are cores. `LOKY_MAX_CPU_COUNT` caps them.
    """
    processes = min(cpu_count(), _MOST_PROCESSES)
    studies = []
    progress("Fitting the salts", 0, len(salts))
    with Pool(processes) as pool:
        each = pool.map if processes > 1 else map
        studying = each(_study_in_water, salts)
        estimated = tuple(
            OtherSalt(str(salt), salt.charge_type, sizes.estimates(salt, find_solvent()))
            for salt in others
            if str(salt) not in salts
        )
        for finished in studying:
            studies.append(finished)
            progress("Fitting the salts", len(studies), len(salts))
    return Atlas(__version__, tuple(studies), estimated)


def _study_in_water(salt: str) -> ClosestApproach:
    keywords = {"model_error": True, "solvent": "water", "temperature": STANDARD_TEMPERATURE}
    (subject,) = prepare_salts(salt, keywords)
    return study_salt(subject)

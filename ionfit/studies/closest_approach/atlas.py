"""Every salt of the library, in water at 25 °C."""

from collections.abc import Sequence

from joblib import Parallel, cpu_count, delayed

from ionfit.chemistry.solvents import STANDARD_TEMPERATURE
from ionfit.datasets.library import catalogue
from ionfit.fitting.progress import Progress, silent
from ionfit.studies.closest_approach.outcome import Atlas
from ionfit.studies.closest_approach.study import closest_approach
from ionfit.version import __version__

_MOST_PROCESSES = 8  # beyond that, starting one costs more than it saves


def bundled_salts() -> list[str]:
    """Return the formula of each single salt that the library has data for."""
    single = (each for each, _ in catalogue() if len(each.conditions.salts) == 1)
    return list(dict.fromkeys(each.salt for each in single))


def build_atlas(salts: Sequence[str], progress: Progress = silent) -> Atlas:
    """Study each salt, on as many processes as there are cores. `LOKY_MAX_CPU_COUNT` caps them."""
    study = delayed(closest_approach)
    jobs = (study(salt, solvent="water", temperature=STANDARD_TEMPERATURE) for salt in salts)
    processes = min(cpu_count(), _MOST_PROCESSES)
    studies = []
    progress("Fitting the salts", 0, len(salts))
    for each in Parallel(processes, batch_size=1, return_as="generator")(jobs):
        studies.append(each)
        progress("Fitting the salts", len(studies), len(salts))
    return Atlas(__version__, tuple(studies))

"""Fit electrolyte theories to activity, conductivity and diffusion data.

Only the names in `__all__` are public. They are imported on first use, so that the command line
starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ionfit.errors import InputError, IonfitError, IonfitWarning
from ionfit.version import __version__

if TYPE_CHECKING:
    from ionfit.api import fit, load, predict, report, run, save_study
    from ionfit.datasets.dataset import Dataset
    from ionfit.fitting.predict.records import Prediction
    from ionfit.fitting.result import Result
    from ionfit.reports.export import export
    from ionfit.studies.closest_approach import closest_approach
    from ionfit.studies.compare import compare
    from ionfit.studies.estimate.study import estimate
    from ionfit.studies.plan.study import plan
    from ionfit.studies.storage import load_result

__all__ = [
    "Dataset",
    "InputError",
    "IonfitError",
    "IonfitWarning",
    "Prediction",
    "Result",
    "__version__",
    "closest_approach",
    "compare",
    "estimate",
    "export",
    "fit",
    "load",
    "load_result",
    "plan",
    "predict",
    "report",
    "run",
    "save_study",
]

_HOMES = {
    "estimate": "ionfit.studies.estimate.study",
    "export": "ionfit.reports.export",
    "plan": "ionfit.studies.plan.study",
    "compare": "ionfit.studies.compare",
    "closest_approach": "ionfit.studies.closest_approach",
    "Dataset": "ionfit.datasets.dataset",
    "Prediction": "ionfit.fitting.predict.records",
    "Result": "ionfit.fitting.result",
    "load_result": "ionfit.studies.storage",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ionfit' has no attribute '{name}'")
    return getattr(import_module(_HOMES.get(name, "ionfit.api")), name)


def __dir__() -> list[str]:
    return list(__all__)

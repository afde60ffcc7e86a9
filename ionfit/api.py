"""The functions that `ionfit` exports."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ionfit.datasets.dataset import Dataset
from ionfit.datasets.load import Loader, unread_parts
from ionfit.errors import InputError, IonfitWarning
from ionfit.files import PathLike
from ionfit.fitting.job import Job
from ionfit.fitting.predict.against import with_dataset
from ionfit.fitting.predict.from_values import predict_from_values
from ionfit.fitting.predict.records import Prediction
from ionfit.fitting.predict.request import Points
from ionfit.fitting.result import Result
from ionfit.fitting.settings import Settings, UserValue
from ionfit.models.catalogue import find_model
from ionfit.options import FIT_OPTIONS


def load(data: Any, **system: Any) -> Dataset | tuple[Dataset, ...]:
    """Read a dataset from a library key, a file or a DataFrame.

    Parameters
    ----------
    data
        A key such as "NaCl:activity"; the path of a text table, a spreadsheet or ThermoML; "-"
        for standard input; or a DataFrame. What holds several datasets gives a tuple of them.
    **system
        What the data do not say, and constants of your own: `salt`, `property`, `species`,
        `solvent`, `temperature` [K, or "25 °C"], `permittivity`, `viscosity` [mPa s],
        `solvent_density` [kg/m³], `solvent_molar_mass` [g/mol], `ion` (one or a list of
        "TFSI:charge=-1,molar_mass=280.1") and `density` (a file, a DataFrame or "solvent").
        For tracer diffusion, `tracer` and `tracer_molar_mass` [g/mol] in place of a salt.
        How to read a file: `column={"Volumen": "molarity (mM)"}`, `unit={"k": "µS/cm"}`, `sheet`,
        `encoding`, `decimal` ("point" or "comma") and `blank` ("row" or "1.2 µS/cm").
        `keep_rejected=True` takes the rows that a file's author hid, struck or marked as rejected.
    """
    loaded = Loader.parse(system).load_finished(data)
    for notice in unread_parts([loaded] if isinstance(loaded, Dataset) else loaded):
        warnings.warn(notice.message, IonfitWarning, stacklevel=2)
    return loaded


def fit(
    data: Any,
    model: Any,
    *,
    min_conc: UserValue | None = None,
    max_conc: UserValue | None = None,
    fix: Mapping[str, UserValue] | None = None,
    free: Iterable[str] | None = None,
    start: Mapping[str, UserValue] | None = None,
    bounds: Mapping[str, Sequence[UserValue | None] | str] | None = None,
    prior: Mapping[str, str] | None = None,
    constrain: Mapping[str, Sequence[UserValue] | str] | None = None,
    share: Iterable[str] | None = None,
    law: Mapping[str, str] | None = None,
    option: Mapping[str, object] | None = None,
    exclude: Any = None,
    noise_floor: UserValue | None = None,
    residuals: str | None = None,
    robust: bool = False,
    conc_uncertainty: str | None = None,
    level_uncertainty: UserValue | None = None,
    budget: bool = True,
    mcmc: bool = False,
    model_error: bool = False,
    seed: int | None = None,
    ess: int | None = None,
    progress: bool = False,
    **system: Any,
) -> Result:
    """Fit a model to one dataset or to several together. No start is needed.

    Parameters
    ----------
    data
        A Dataset, anything that `load` reads, or a list of these.
    model
        A name such as "debye-huckel" or "msa"; `ionfit models` lists them all. Or your own: a
        function such as `f(molality, a=4.0, b=0.1)` that returns the property, or an `lmfit.Model`.
    min_conc, max_conc
        "1 mol/L", or a number in the data's unit. The default is the model's range of validity.
    fix, free, start, bounds
        By parameter name: `fix={"b": 0}`, `free=["x"]`, `bounds={"x": (1.05, 5)}`.
    prior
        For sampling: `{"a": "normal(4,0.5)"}`. The default is flat within the bounds.
    constrain
        A value and standard uncertainty that count as one more measurement, and free the
        parameter: `{"scale_factor": (1, 0.005)}`. Every dataset has a `scale_factor`.
    share, law
        For a series: `share=["a"]` fits one value for all temperatures and solvents, and
        `law={"Lambda0": "arrhenius"}` fits a law in temperature.
    option
        A variant of the model, such as `{"scale": "molar"}`.
    exclude
        Rows to leave out, by place, concentration or source: `["row 7", "0.1 mol/kg"]`, or
        `{"NaCl:activity": ["row 7"]}`.
    noise_floor
        The lowest noise level that any dataset may be given, such as 0.01 or "1 %".
    residuals
        "absolute" or "relative", in place of each property's usual choice.
    robust
        Take the noise to have heavy tails, so that an outlier pulls little.
    conc_uncertainty
        The standard uncertainty of every concentration, such as "0.5 %" or "0.001 mol/L".
    level_uncertainty
        For the budget, the error that a dataset's rows share. The default is "0.2 %".
    budget
        False skips the refits, and leaves only the least-squares errors.
    mcmc, seed
        Also sample the posterior, which has the budget in it. Without a seed one is drawn, and
        kept in the result.
    model_error
        Sample with a term for what the theory leaves out. The posterior is then that of the
        values which hold at infinite dilution, whatever the range. A law that is not exact there
        gets none.
    ess
        The effective sample size at which sampling stops. The default is 10,000.
    progress
        Show progress bars on standard error.
    **system
        The keywords of `load`.

    Returns
    -------
    Result
        A fit that failed is returned too, with no values, and issues an `IonfitWarning`.
    """
    arguments = locals()
    job = Job.prepare(
        data, model, system | {name: arguments[name] for name in FIT_OPTIONS if name in arguments}
    )
    if progress:
        from ionfit.reports.render.terminal import progress_bars

        with progress_bars() as show:
            result = job.run(show)
    else:
        result = job.run()
    if result.has_failed:
        warnings.warn(f"The fit failed. {result.warnings[0].message}", IonfitWarning, stacklevel=2)
    return result


def predict(
    model: Any,
    property: str | None = None,
    conc: Any = None,
    unit: str | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    species: str | None = None,
    ratio: Any = None,
    against: Any = None,
    max_conc: UserValue | None = None,
    set: Mapping[str, UserValue] | None = None,
    option: Mapping[str, object] | None = None,
    **system: Any,
) -> Prediction:
    """Predict a property from parameter values of your own, or from a fit.

    Parameters
    ----------
    model
        As in `fit`. With a Result instead, this is `Result.predict`.
    conc, unit
        One concentration or several, and their unit, such as "mol/L".
    at
        Instead, for a pure liquid or a tracer: `{"temperature": [300, 320]}` in kelvins, and any
        `density` [kg/m³] and `viscosity` [mPa s]. Beside `conc`: the `distance` [Å] of a pair
        correlation, the `wavenumber` [1/Å] of a structure factor, or the `time` [ps] of
        self-diffusion. Here and in `conc`, "3:12" stands for 101 points between those ends.
    species
        The ion of a self-diffusion coefficient; in a mixture, also the ion of a transference
        number or the salt of an activity coefficient. For the structure, a pair such as "Na-Cl".
        The default is the first.
    ratio
        For a mixture, the mole ratio of its salts, such as "1:2". `conc` is then their total.
    against, max_conc
        Instead of a property and its concentrations: a dataset, to whose rows the prediction is
        compared, and the highest concentration to take from it.
    set
        Values by parameter name. A coefficient that is not set is zero.
    option
        As in `fit`.
    **system
        The keywords of `load`, of which `salt` is needed.
    """
    if isinstance(model, Result):
        if set or option:
            raise InputError("A result keeps its own values and options: drop set and option.")
        return model.predict(
            property,
            conc,
            unit,
            at=at,
            species=species,
            ratio=ratio,
            against=against,
            max_conc=max_conc,
            **system,
        )
    settings = Settings.parse(fix=set, option=option)
    theory = find_model(model, settings.option)
    points = Points(property, conc, unit, species, ratio, at)
    points, described = with_dataset(points, against, max_conc, system)
    return predict_from_values(theory, points, settings.fix, described)


def report(result: Any, path: PathLike) -> None:
    """Write a result or the outcome of any study as one HTML page that needs no network."""
    from ionfit.reports.outputs import check_outcome, write_page

    check_outcome(result, "report")
    write_page(result, Path(path))


def run(study: PathLike, out: PathLike | None = None) -> dict[str, Any]:
    """Run a study file and write its output, in `out` if that is given.

    Returns
    -------
    dict
        By the name of each job, what `fit`, `compare` or `closest_approach` would return. For a
        job that predicts, each of its `cases` has a `prediction`.
        One that failed has not replaced a good result in its folder.
    """
    from ionfit.reports.study_file import run_study
    from ionfit.studies.study_file.reading import read_study

    return run_study(read_study(study), None if out is None else Path(out)).outcomes


def save_study(result: Result, path: PathLike) -> None:
    """Write the study file that makes a fit again. Data that no file holds are written into it."""
    from ionfit.reports.fit.reproduce import write_study

    if not isinstance(result, Result):
        raise InputError(f"save_study needs a Result, not a {type(result).__name__}.")
    write_study(result, Path(path))

"""A job that predicts: one curve or several for a figure, beside any published values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import ClassVar

import numpy as np

from ionfit.chemistry.properties import PREDICTED
from ionfit.chemistry.variables import VARIABLES
from ionfit.errors import InputError, unknown
from ionfit.fitting.predict.records import Prediction
from ionfit.fitting.progress import Progress
from ionfit.notices import Notice, remark
from ionfit.options import as_study_key
from ionfit.records import Array, Column, Record
from ionfit.studies.study import FileNames, Study, StudyRow


@dataclass(frozen=True, eq=False)
class Case(Record):
    """One prediction of a job, or why there is none."""

    label: str
    prediction: Prediction | None
    shown: tuple[str, ...] = ()
    """The names of what is drawn: the property, or further curves."""
    published: Mapping[str, Column] = field(default_factory=dict)
    """By such a name, a value from elsewhere for each row."""
    cause: Notice | None = None

    def compared(self) -> Iterator[tuple[str, str, float, float]]:
        """Yield the name and the place of each published value, then ours, and then that value."""
        if not self.prediction:
            return
        ours, state = quantities(self.prediction), self.prediction.state
        places = [(column, VARIABLES[name].unit) for name, column in state.items()]
        if self.prediction.concentration is not None:
            places.insert(
                0, (self.prediction.concentration, str(self.prediction.concentration_unit))
            )
        for name, column in self.published.items():
            for row, theirs in enumerate(column.tolist()):
                where = ", ".join(f"{x[row]:g} {unit}" for x, unit in places)
                yield name, where, float(ours[name][row]), theirs


def to_match(ours: float, theirs: float) -> str:
    """Return our value to as many digits as a published one has, and to four at least."""
    return f"{ours:.{max(4, len(Decimal(f'{theirs:g}').as_tuple().digits))}g}"


def quantities(prediction: Prediction) -> dict[str, Array]:
    """Return all that a prediction has for each row, by name."""
    return {prediction.property: prediction.values, **prediction.beside, **prediction.curves}


@dataclass(frozen=True, eq=False, repr=False)
class Predictions(Study):
    """The predictions of one job of a study file."""

    KIND: ClassVar = "predictions"
    FILES: ClassVar = FileNames("predictions.json", "predictions.csv")

    heading: str
    cases: tuple[Case, ...]

    @property
    def made(self) -> list[tuple[Case, Prediction]]:
        """The cases that have a prediction."""
        return [(case, case.prediction) for case in self.cases if case.prediction]

    @property
    def title(self) -> str:
        """The user's, or else what is predicted."""
        titles = dict.fromkeys(PREDICTED[x.property].title for _, x in self.made)
        return self.heading or f"Predicted: {', '.join(titles) or 'nothing'}"

    @property
    def has_failed(self) -> bool:
        """Whether any curve is missing."""
        return len(self.made) < len(self.cases)

    def conclusions(self) -> list[str]:
        """Return any failures, and how the predictions compare with data and published values."""
        lines = [f"{case.label}: {case.cause}" for case in self.cases if case.cause]
        scores = [(case.label, x.against) for case, x in self.made if x.against]
        if rms := ", ".join(f"{label} {score.rms_percent:.1f} %" for label, score in scores):
            lines.append(f"Rms deviation from the data: {rms}.")
        for case, _ in self.made:
            lines += (
                f"{case.label}: {name} = {to_match(ours, theirs)} at {where}; published {theirs:g}."
                for name, where, ours, theirs in case.compared()
            )
        return lines

    def rows(self) -> list[StudyRow]:
        """Return every row of every prediction."""
        rows: list[StudyRow] = []
        for case, prediction in self.made:
            published = {f"published_{name}": x for name, x in case.published.items()}
            frame = prediction.to_frame().assign(**published).dropna(axis="columns", how="all")
            system = {"case": case.label, "salt": prediction.salt, "property": prediction.property}
            rows += ({**system, **row} for row in frame.to_dict("records"))  # type: ignore[dict-item]
        return rows


@dataclass(frozen=True)
class CaseJob:
    """One prediction that is yet to be made."""

    predict: Callable[[Progress], Prediction]
    label: str
    show: Sequence[str]
    published: Mapping[str, Sequence[float]]

    def run(self, progress: Progress) -> Case:
        """Predict, or refuse a name or a number of values that the prediction does not have."""
        prediction = self.predict(progress)
        known = quantities(prediction)
        for name in (*self.show, *self.published):
            if name not in known:
                raise unknown("curve", name, known)
        for name, values in self.published.items():
            if len(values) != (count := len(prediction.values)):
                raise InputError(f"published.{name} needs a value for each row, {count} in all.")
        label = self.label or " in ".join(filter(None, (prediction.species, prediction.salt)))
        published = {name: np.array(values) for name, values in self.published.items()}
        return Case(label, prediction, tuple(self.show or [prediction.property]), published)


def run_cases(title: str, jobs: Sequence[CaseJob], progress: Progress) -> Predictions:
    """Make each prediction. One that fails, as from a failed fit, does not stop the study."""
    cases = []
    for number, job in enumerate(jobs, start=1):
        try:
            cases.append(job.run(progress))
        except InputError as error:
            cause = remark(error.text.worded(as_study_key))
            cases.append(Case(job.label or f"Case {number}", None, cause=cause))
    return Predictions(title, tuple(cases))

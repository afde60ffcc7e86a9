"""The workbench's one page, from a workspace."""

from collections.abc import Callable, Sequence
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from ionfit.app import fields
from ionfit.app.choices import NUMBERED
from ionfit.app.inputs import SAVED, in_use
from ionfit.app.page_file import MOST_PAGE_BYTES, SUFFIX, record_of_page
from ionfit.app.tasks import TASKS, TEST_DATA_NAME, VIEWS
from ionfit.app.workspace import MOST_UPLOAD_BYTES, Workspace
from ionfit.chemistry.solvents.solvent import CONSTANT_KINDS
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.description import several_media
from ionfit.fitting.series import LAWS
from ionfit.reports.fit.reproduce import given_datasets, reproducing_command, reproducing_python
from ionfit.reports.methods.notation import equation_notes
from ionfit.reports.render.html import typeset
from ionfit.wording import capitalised

_TEMPLATES = Environment(
    loader=ChoiceLoader([PackageLoader("ionfit.app"), PackageLoader("ionfit.reports", "render")]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=fields.in_words,
)
_TEMPLATES.filters |= {"typeset": typeset, "capital": capitalised}
_TEMPLATES.globals |= {
    "views": VIEWS,
    "tasks": TASKS,
    "laws": LAWS,
    "most_bytes": MOST_UPLOAD_BYTES,
    "most_page_bytes": MOST_PAGE_BYTES,
    "page_suffix": SUFFIX,
    "test_data_name": TEST_DATA_NAME,
    "numbered": NUMBERED,
    "saved": SAVED,
    "fields": fields,
    "in_use": in_use,
    "equation_notes": equation_notes,
}


def workbench_page(
    workspace: Workspace, page_id: str, token: str, recent: Callable[[], Sequence[Any]] = list
) -> str:
    """Return the page, which has no id until it is kept. A blank one lists the `recent` work."""
    with workspace.runs.held_still():
        fit = workspace.runs.current
        data = given_datasets(fit.outcome) if fit else []
        return _TEMPLATES.get_template("workbench.html").render(
            address=page_id and f"/w/{page_id}",
            signed=f"?token={token}",
            revision=record_of_page(workspace)[0].revision,
            recent=recent,
            workspace=workspace,
            plan=workspace.plan,
            runs=workspace.runs,
            command=fit and _has_one_value_each(data) and reproducing_command(fit.outcome),
            python=fit and reproducing_python(fit.outcome),
            needs_files=any(dataset.origin == "file" for dataset in data),
        )


def _has_one_value_each(datasets: Sequence[Dataset]) -> bool:
    """Tell whether a command could take the constants: a flag serves only one medium."""
    media = [dataset.conditions.system.medium for dataset in datasets]
    given = {keyword for dataset in datasets for keyword, _ in dataset.keywords}
    return not any(
        kind.keyword in given and several_media(name, media)
        for name, kind in CONSTANT_KINDS.items()
    )


def asset(name: str) -> str:
    """Return the page's style sheet, which builds on that of the reports, or its script."""
    return _TEMPLATES.get_template(name).render()

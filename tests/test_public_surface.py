"""What programs are written against. data/public_surface.txt may gain a line, or a default in one.

The keys of the saved files are held by test_stored_files.py.
"""

import inspect
import re

import click
from support import DATA, ROOT, conditions

import ionfit
from ionfit.chemistry.properties import PROPERTIES
from ionfit.cli.main import main
from ionfit.models.catalogue import MODELS

# The members that docs/python.md promises, beyond the keys of a saved result.
MEMBERS = {
    "Dataset": "salt property species values uncertainty sources smoothed assumptions to_frame",
    "Result": "samples predict save rerun to_frame to_arviz plot to_lmfit summary",
    "Prediction": "concentration concentration_unit state values lower upper unit beside warnings "
    "assumptions to_frame uncertainty corrected corrected_uncertainty curves curve_uncertainties "
    "against",
}


def arguments(name, function):
    """Yield each argument, with its place if it has one, and its default."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = f" at {place}" if each.kind == each.POSITIONAL_OR_KEYWORD else ""
        default = "" if each.default is each.empty else f" = {each.default!r}"
        if each.name != "self" and each.kind != each.VAR_KEYWORD:
            yield f"{name}({each.name}{default}){where}"


def python():
    for name in ionfit.__all__:
        yield f"ionfit.{name}"
        if inspect.isfunction(item := getattr(ionfit, name)):
            yield from arguments(f"ionfit.{name}", item)
        for member in MEMBERS.get(name, "").split():
            if member in item.__dataclass_fields__ or hasattr(item, member):
                yield f"ionfit.{name}.{member}"
            if inspect.isfunction(method := getattr(item, member, None)):
                yield from arguments(f"ionfit.{name}.{member}", method)


def commands(name, command):
    yield name
    for each in command.params:
        takes = "" if getattr(each, "is_flag", False) else " VALUE" + "…" * each.multiple
        flags = [flag + takes for flag in each.opts if flag.startswith("-")]
        yield from (f"{name} {word}" for word in flags or [each.name.upper()])
    for word, inner in command.commands.items() if isinstance(command, click.Group) else ():
        yield from commands(f"{name} {word}", inner)


def quantities(model):
    """Yield the parameters and derived quantities of its example, and of a 2:2 salt."""
    for rows in (model.example(), conditions("MgSO4", "molality", [0.001, 0.1])):
        if properties := model.predicts(rows):
            parameters = model.parameters(rows, properties)
            derived = model.derived(rows, properties, [each.key for each in parameters])
            yield from (f"{each.name} [{each.unit}]" for each in (*parameters, *derived))


def models():
    for name, model in MODELS.items():
        yield from (f"model {name} predicts {each.name}" for each in model.properties)
        choices = ({each.name: choice} for each in model.known_options for choice in each.choices)
        for variant in map(model, [{}, *choices]):
            yield from (f"model {name} has {each}" for each in quantities(variant))
        for option in model.known_options:
            for place, choice in enumerate(option.choices):
                yield f"model {name} takes {option.name}={choice}" + " by default" * (not place)


def codes():
    for path in (ROOT / "ionfit").rglob("*.py"):
        found = re.findall(r'[Nn]otice\(\s*"([a-z-]+)"', path.read_text(encoding="utf-8"))
        yield from (f"warning {code}" for code in found)


def surface():
    properties = (f"property {name} [{each.unit}]" for name, each in PROPERTIES.items())
    return {*python(), *commands("ionfit", main), *models(), *codes(), *properties}


def test_nothing_public_is_lost_and_nothing_is_added_by_accident():
    pinned = set((DATA / "public_surface.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(pinned - surface()) == []
    assert sorted(surface() - pinned) == []

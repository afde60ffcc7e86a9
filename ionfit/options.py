"""Every option, declared once. Flags, keywords, study keys and form fields all come from here.

It imports nothing slow, so that `--help` stays quick.
"""

import json
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "integer", "switch", "list", "names", "table", "file"]
"""A list repeats its flag, names may also be joined by commas, and a table has NAME=VALUE."""
Group = Literal[
    "system", "constants", "reading", "rows", "parameters", "series", "noise", "sampling", ""
]


@dataclass(frozen=True)
class Option:
    """Something that a user can say about data or a fit."""

    name: str
    group: Group = ""
    label: str = ""
    """In the workbench."""
    metavar: str = ""
    help: str = ""
    kind: Kind = "text"
    example: str = ""
    unit: str = ""
    choices: tuple[tuple[str, str], ...] = ()
    """For a menu: each value with its title, the default first."""
    is_on: bool = False
    """Whether a switch is on by default."""
    default: str = ""
    """What holds if it is not given, for an empty field to show."""

    @property
    def flag(self) -> str:
        """Such as '--max-conc', or '--no-budget' for a switch that is on by default."""
        return f"--{'no-' if self.is_on else ''}{self.name.replace('_', '-')}"


# fmt: off
_TABLE = (
    Option("salt", "system", "Salt", "FORMULA", "The salt, if the data do not name it.",
           example="NaCl"),
    Option("solvent", "system", "Solvent", "NAME", "The solvent, or 'none'. The default is water.",
           example="water"),
    Option("temperature", "system", "Temperature", "T",
           "Such as 298.15 (kelvins) or '25 C'; 'all' for every isotherm of a library key. "
           "The default is 25 °C.", example="25 °C"),
    Option("property", "system", "Property", "NAME",
           "The property to take, if the data hold several or do not name it.",
           example="conductivity"),
    Option("species", "system", "Species", "ION|SALT",
           "Whose self-diffusion it is; in a mixture, whose activity too. For the structure, a "
           "pair such as Na-Cl.", example="Li"),
    Option("tracer", "system", "Tracer", "NAME", "The molecule whose tracer diffusion it is.",
           example="hexane"),
    Option("tracer_molar_mass", "system", "Tracer molar mass", "G_MOL",
           "Its molar mass, unless its name or formula tells it.", unit="g/mol"),

    Option("permittivity", "constants", "Relative permittivity", "E",
           "The solvent's relative permittivity, with any uncertainty: '36.7+-0.3'."),
    Option("viscosity", "constants", "Solvent viscosity", "MPA_S",
           "The solvent's viscosity, in mPa·s.", unit="mPa s"),
    Option("solvent_density", "constants", "Solvent density", "KG_M3",
           "The pure solvent's density, in kg/m3.", unit="kg/m³"),
    Option("solvent_molar_mass", "constants", "Solvent molar mass", "G_MOL",
           "The solvent's molar mass, in g/mol.", unit="g/mol"),
    Option("constants", "constants", "Table of constants", "FILE",
           "The solvent's constants against temperature or composition, to interpolate.", "file"),
    Option("ion", "constants", "Ions of your own", "NAME:KEY=VALUE,…",
           "Define an ion, or override its constants: charge, molar_mass (g/mol) and lambda0 "
           "(S cm2/equiv).", "list", "TFSI:charge=-1,molar_mass=280.1; Li:lambda0=25"),
    Option("density", "constants", "Solution density", "FILE|solvent",
           "The solution's density. 'solvent' suits dilute series.", "file",
           choices=(("", "a column, a file or the tables"), ("solvent", "the solvent's (dilute)"))),

    Option("column", "reading", "", "NAME=HEADER",
           "What a column holds, as '2=conductivity (mS/cm)' or '3=ignore'.", "list"),
    Option("unit", "reading", "", "[NAME=]UNIT",
           "A column's unit. Without a name, of each that lacks one.", "list"),
    Option("sheet", "reading", "Sheet", "NAME", "The sheet of a spreadsheet, by name or number."),
    Option("encoding", "reading", "Encoding", "NAME",
           "Of a text file that is not UTF-8, UTF-16 or Windows-1252.", example="cp1251"),
    Option("decimal", "reading", "Decimal mark", "point|comma",
           "The decimal mark, where the numbers do not show it.",
           choices=(("", "as the numbers show"), ("point", "point"), ("comma", "comma"))),
    Option("blank", "reading", "Solvent blank", "row|KAPPA",
           "Subtract the solvent's conductivity: the row at zero, or '1.2 uS/cm'.",
           example="1.2 µS/cm, or row"),
    Option("keep_rejected", "reading", "Hidden and rejected rows", kind="switch",
           help="Take the rows that a file's author hid, struck through or marked as rejected.",
           choices=(("", "leave them out"), ("true", "keep them"))),

    Option("cell_constant", "reading", "Cell constant", "K",
           "For resistances or conductances: '0.5 /cm', or '0.5+-0.001 /cm'.", example="0.5 /cm"),
    Option("reference", "reading", "Isopiestic reference", "DATA",
           "Osmotic coefficients of the isopiestic standard: a file or a library key.", "file"),
    Option("min_conc", "rows", "From", "C",
           "Such as '0.01 mol/L', or a number in the data's unit."),
    Option("max_conc", "rows", "To", "C", "The default range is that in which the model holds."),
    Option("exclude", "rows", "Leave out", "[DATA=]ROWS",
           "Leave out rows, as 'line 7', '0.1 mol/kg' or the name of a source.", "list",
           "line 7, 0.1 mol/kg"),

    Option("option", "parameters", "Option", "scale=molar",
           "A variant of the model; see 'ionfit models'.", "table"),
    Option("fix", "parameters", "Fixed", "a=4", "Hold a parameter at a value.", "table"),
    Option("free", "parameters", "Free", "x", "Fit a parameter that is fixed by default.", "names"),
    Option("start", "parameters", "Start", "a=4",
           "Search from here as well. No start is needed.", "table"),
    Option("bounds", "parameters", "Bounds", "a=1:10",
           "Bound a parameter; an empty end keeps its default.", "table"),
    Option("prior", "parameters", "Prior", "'a=normal(4,0.5)'",
           "A normal, lognormal or uniform prior, for sampling.", "table"),
    Option("constrain", "parameters", "Constraint", "scale_factor=1+-0.005",
           "Fit a parameter, with this as a measurement.", "table"),

    Option("share", "series", "Shared", "a",
           "One value for all temperatures and solvents; or, as 'x across salts', for all salts.",
           "names", "a"),
    Option("law", "series", "Laws", "Lambda0=arrhenius",
           "Let a parameter follow a law in temperature: linear, quadratic, arrhenius, "
           "van-t-hoff, eyring or vft. In a mixed solvent also 'NAME=linear in composition', or "
           "quadratic.", "table", "Lambda0=arrhenius"),

    Option("residuals", "noise", "Residuals", "absolute|relative",
           "Which errors are alike in all rows. The default depends on the property.",
           choices=(("", "as usual for the property"), ("absolute", "absolute"),
                    ("relative", "relative"))),
    Option("robust", "noise", "Noise", help="Use a loss under which an outlier pulls little.",
           kind="switch", choices=(("", "Gaussian"), ("true", "robust to outliers"))),
    Option("noise_floor", "noise", "Noise floor", "S",
           "The lowest noise level of any dataset, as '1 %'.", example="1 %"),
    Option("conc_uncertainty", "noise", "Uncertainty of concentrations", "U",
           "Of every concentration: '0.5 %', '1 mM'.", example="0.5 %"),
    Option("level_uncertainty", "noise", "Calibration uncertainty", "U",
           "The error that a series shares; '0.2 %' by default.", default="0.2 %"),
    Option("budget", "noise", "Combined uncertainty", help="Give only the least-squares errors.",
           kind="switch", choices=(("", "with the budget"), ("false", "least squares only")),
           is_on=True),

    Option("mcmc", "sampling", "Sample", help="Also sample the posterior.", kind="switch"),
    Option("model_error", "sampling", "Posterior of", kind="switch",
           help="Sample with a term for what the theory leaves out, for dilute-limit values.",
           choices=(("", "the fitted values"), ("true", "the dilute limit, with model error"))),
    Option("seed", "sampling", "Seed", "N", "Makes the sampling repeatable.", "integer",
           default="drawn anew"),
    Option("ess", "sampling", "Effective samples", "N",
           "Sample to this many effective draws; 10000 by default.", default="10000"),

    # Those of one command, which messages refer to.
    Option("model", label="Model", metavar="NAME", help="The theory; see 'ionfit models'."),
    Option("set", metavar="a=4", help="A parameter's value, with a model.", kind="table"),
    Option("conc", metavar="0.1,0.5", help="The concentrations."),
    Option("at", metavar="temperature=300,320", kind="table",
           help="Instead, the states of a pure liquid or a tracer. Beside --conc: distance (Å), "
           "wavenumber (1/Å) or time (ps). 3:12 is a range."),
    Option("ratio", metavar="1:2", help="For a mixture, the mole ratio of its salts."),
    Option("against", label="Against", metavar="DATA",
           help="Instead, predict the rows of a file or a library key, and score the prediction."),
    Option("rows"),
    Option("exponents", kind="switch",
           help="Give only the table of the cube-root law, with its exponent x. Without DATA, "
           "for the nine salts of Varela et al."),
    Option("scheduler", metavar="ADDRESS",
           help="Fit on a Dask cluster, such as tcp://127.0.0.1:8786."),
    Option("port"),
    Option("folder"),
    Option("out"),
)
# fmt: on

OPTIONS = {option.name: option for option in _TABLE}


def names_in(*groups: Group) -> tuple[str, ...]:
    """Return the names of the options of some groups."""
    return tuple(option.name for option in _TABLE if option.group in groups)


DATA_OPTIONS = names_in("system", "constants", "reading")
FILE_OPTIONS = tuple(option.name for option in _TABLE if option.kind == "file")
READING_OPTIONS = names_in("reading")
FIT_OPTIONS = names_in("rows", "parameters", "series", "noise", "sampling")

Spelling = Callable[[Option, str | None], str]
"""Writes an option, and any value as the command line has it, in the terms of one front end."""


def as_flag(option: Option, value: str | None) -> str:
    """Return such as '--max-conc' or '--exclude "line 7"'."""
    if value is None or option.kind == "switch":
        return option.flag
    quoted = shlex.quote(value)
    is_plain = quoted == value or set(value) & set('"$`\\!')
    return f"{option.flag} {quoted if is_plain else json.dumps(value, ensure_ascii=False)}"


def as_keyword(option: Option, value: str | None) -> str:
    """Return such as `max_conc`, `mcmc=True` or `fix={"a": "4"}`."""
    if option.kind == "switch":
        return f"`{option.name}={not option.is_on}`"
    if value is None:
        return f"`{option.name}`"
    key, _, entry = value.partition("=")
    given = {key: entry} if option.kind == "table" else value
    return f"`{option.name}={json.dumps(given, ensure_ascii=False)}`"


def as_study_key(option: Option, value: str | None) -> str:
    """Return such as 'max_conc', 'mcmc = true' or 'fix.a = "4"'."""
    if option.kind == "switch":
        return f"{option.name} = {json.dumps(not option.is_on)}"
    if value is None:
        return option.name
    key, _, entry = value.partition("=")
    name, given = (
        (f"{option.name}.{key}", entry) if option.kind == "table" else (option.name, value)
    )
    return f"{name} = {json.dumps(given, ensure_ascii=False)}"


def as_label(option: Option, value: str | None) -> str:
    """Return such as '“To”' or '“line 7” under “Leave out”'."""
    label = f"“{option.label or option.name}”"
    if option.name in ("column", "unit"):
        column, _, choice = (value or "").rpartition("=")
        menu = f"the menu of column “{column}”" if column else "the column's menu"
        return f"“{choice}” in {menu}" if choice and "UNIT" not in choice else menu
    if option.kind == "switch" and value:
        value = dict(option.choices).get(value)
    return label if value in (None, option.metavar, "FILE") else f"“{value}” under {label}"

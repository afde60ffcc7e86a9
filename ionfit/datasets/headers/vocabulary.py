"""What columns are called, in English, German, French, Spanish and Portuguese.

The patterns ignore letter case, and meet text without accents. A space in one stands for any gap.
"""

import re
from dataclasses import dataclass

from ionfit.chemistry.properties import DENSITY, MEASURED
from ionfit.chemistry.units import SCALE_UNITS

AMOUNT = "concentration"
"""The role of a concentration whose scale only its unit can tell."""
AMOUNTS = (*SCALE_UNITS, AMOUNT)
DIFFUSIONS = ("diffusion", "self-diffusion", "tracer-diffusion")
VALUES = tuple(name for name in MEASURED if name != DENSITY.name)
"""What a column of results may hold. A density is that only in a table that has nothing else."""
REFERENCE_SALT, NUMBERED_SALT = "reference salt", "salt of a mixture"
UNITS, QUANTITIES = "units", "name of the values"
"""The roles of columns that give, in each row, what the header of another lacks."""
LABELS = ("salt", "solvent", "source", "flag", REFERENCE_SALT, NUMBERED_SALT, UNITS, QUANTITIES)
SYSTEM = ("salt", "solvent", "temperature")
"""The roles of columns that divide the rows into datasets."""
COVERAGE, CONFIDENCE = "coverage factor", "level of confidence"
"""The roles of columns that tell how far each row's uncertainty is expanded."""
UNSAID = "unsaid"
"""The basis of a molar quantity that may be apparent or partial."""
OF_SOLVENT = "solvent"
"""The basis of a constant, or of a fraction, that is the solvent's and not the solution's."""
COMPENSATED, SPECIFIC = "compensated", "specific"
"""The bases of a conductivity that a meter has corrected to 25 °C, and of one that it may have."""


@dataclass(frozen=True)
class Name:
    """Some spellings of one quantity."""

    pattern: re.Pattern[str]
    roles: tuple[str, ...]
    """What it may be; the unit decides between them."""
    basis: str = ""
    is_symbol: bool = False
    """A symbol could be anything, so it means nothing with a unit of another kind."""


def words(pattern: str) -> re.Pattern[str]:
    """Compile a pattern that must end at the end of a word."""
    return re.compile(rf"(?:{pattern.replace(' ', '[ _.-]*')})(?![^\W_])", re.IGNORECASE)


def _name(pattern: str, *roles: str, basis: str = "", is_symbol: bool = False) -> Name:
    return Name(words(pattern), roles, basis, is_symbol)


_OF = "(?:of|de|d'|da|do) "
_COEFFICIENT = "(?:coef+(?:icients?|icientes?|s)?|koef+(?:izient(?:en)?)?)"
_MEAN = "(?:(?:mean|ionic|mittlerer?|ionischer?) )*"
_PLUS_MINUS = r"(?: (?:±|\+/?-|pm))"
_ACTIVITY = (
    f"{_MEAN}(?:activity {_COEFFICIENT}|act {_COEFFICIENT}|aktivita?e?ts {_COEFFICIENT}|miac"
    f"|{_COEFFICIENT} (?:moyen |medio )?{_OF}ac?tivi(?:te|dade?)(?: "
    "(?:ionique|ionic[oa]|moyen|medi[oa]))*)"
    f"|(?:γ|gamma){_PLUS_MINUS}?"
)
_RATIONAL = "(?:rational|mole fraction(?: scale)?)"
_CONDUCTIVITY = (
    "(?:conductivit(?:y|ies|e)|conductance|conduc?tividade?|conduc?tancia|leitf(?:a?e?higkeit)?"
    "|condu?)"
)
_MOLAR = "mol(?:are?|aire)"
_DIFFUSION = f"(?:diffusions?(?: {_COEFFICIENT})?|diffusivit(?:y|ies|e)|diff {_COEFFICIENT})"
_CONCENTRATION = "(?:[ck]onc?z?entra(?:tion(?:s|en)?|cion|cao)|conc|konz)"
_APPARENT = "ap+arente?"
_PER_MOLE = "mol(?:a[lr]|aire)"
_VOLUME = "volumen?"
_ENTHALPY = "(?:enthalpy|heat content)"
_RELATIVE = "(?:relative )?"
_PHI = "(?:φ|phi)"
FACTOR_NAME = (
    "coverage factors?|erweiterungsfaktor|facteur d'elargissement"
    "|fac?tor de (?:cobertura|abrangencia)"
)

NAMES = (
    _name("molalit(?:y|ies|e|ae?t)|molalidade?|molal " + _CONCENTRATION, "molality"),
    _name(
        f"molarit(?:y|ies|e|ae?t)|molaridade?|(?:{_MOLAR}|amount|stoffmengen) {_CONCENTRATION}"
        f"|{_CONCENTRATION} {_MOLAR}",
        "molarity",
    ),
    _name(
        f"normalit(?:y|e|ae?t)|normalidade?|(?:equivalent|ae?quivalent) {_CONCENTRATION}",
        "molarity",
        basis="equivalent",
    ),
    _name(
        "(?:mass|weight|wt) frac(?:tion)?|massen (?:anteil|bruch)|fraction massique"
        f"|frac(?:cion|ao) (?:masica|massica|{_OF}mass?a|en masa)",
        "mass fraction",
    ),
    _name(
        f"mol(?:e|ar)? fra?c(?:tion)?|molenbruch|stoffmengenanteil|frac(?:tion|cion|ao) {_MOLAR}",
        "mole fraction",
    ),
    _name(f"(?:salt |electrolyte |mass(?:en)? )?{_CONCENTRATION}", AMOUNT),
    _name(
        "ionic strength|ionensta?e?rke|force ionique|(?:fuerza|forca) ionica",
        AMOUNT,
        basis="strength",
    ),
    _name("[cmb](?:_?(?:s|2|salt))?", AMOUNT, is_symbol=True),
    _name("i(?:_?[cm])?", AMOUNT, basis="strength", is_symbol=True),
    _name("w(?:_?(?:s|2|salt))?", "mass fraction", is_symbol=True),
    _name("x(?:_?(?:s|2|salt))?", "mole fraction", is_symbol=True),
    _name(
        "(?:ref(?:erence)?|isopiestic|standard) (?:molality|m)"
        "|(?:molality|m) (?:of )?\\(?(?:ref(?:erence)?|std|standard)\\)?|m \\*",
        "reference-molality",
    ),
    _name("(?:ref(?:erence)?|isopiestic) (?:salt|electrolyte|standard)", REFERENCE_SALT),
    _name(
        r"(?:water|solvent) activity|activity (?:of )?(?:the )?(?:water|solvent)|wasseraktivita?e?t"
        r"|a (?:w|h2o|water|s)|a \((?:w|h2o|water)\)|p ?/ ?p(?:0|°|\*|o)",
        "solvent-activity",
    ),
    _name(
        "emf|emk|fem|electromotive force|(?:cell )?(?:potential|voltage)|(?:zell)?spannung|e cell",
        "emf",
    ),
    _name("e|(?-i:U)", "emf", is_symbol=True),
    _name("resistance|widerstand|resistencia", "resistance", "resistivity"),
    _name("r", "resistance", "resistivity", is_symbol=True),
    _name(
        "(?:electric(?:al)? )?resistivit(?:y|e)(?: electrique)?|resistividade?|specific resistance"
        "|spez(?:ifischer)? widerstand|resistance specifique|resistencia especifica",
        "resistivity",
    ),
    _name("osmolalit(?:y|ies|e|ae?t)|osmolalidade?|osm", "osmolality"),
    _name(
        "conductance|conduc?tancia|leitwert", "conductivity", "molar-conductivity", "conductance"
    ),
    _name("g", "conductance", is_symbol=True),
    _name("γ|gamma", "activity", "surface-tension"),
    _name(f"{_ACTIVITY}|activity", "activity"),
    _name(
        f"{_MEAN}molal (?:{_ACTIVITY})|(?:{_ACTIVITY})[\\s_,(]+(?:m|molal(?:ity)?(?: scale)?)\\)?$",
        "activity",
        basis="molal",
    ),
    _name(
        f"{_MEAN}molar (?:{_ACTIVITY})|(?:{_ACTIVITY})[\\s_,(]+(?:c|molar(?:ity)?(?: "
        f"scale)?)\\)?$|y{_PLUS_MINUS}",
        "activity",
        basis="molar",
    ),
    _name(
        f"{_MEAN}{_RATIONAL} (?:{_ACTIVITY})|(?:{_ACTIVITY})[\\s_,(]+(?:x|{_RATIONAL})\\)?$"
        f"|f{_PLUS_MINUS}",
        "activity",
        basis="rational",
    ),
    _name(
        f"(?:molal |practical )?osmoti(?:c|scher)(?: {_COEFFICIENT})?|osm {_COEFFICIENT}"
        f"|{_COEFFICIENT} osmoti(?:que|co)|φ|phi",
        "osmotic",
    ),
    _name(
        "(?:(?:electric(?:al)?|el(?:ec?)?|electrolytic|ionic|spezifische|spez|elektrische"
        f"|actual|absolute|raw|uncompensated) )*{_CONDUCTIVITY}"
        "(?: (?:specifique|electrique|especifica|elec?trica))?",
        "conductivity",
        "molar-conductivity",
    ),
    _name(
        f"specific (?:electric(?:al)? |electrolytic |ionic )?{_CONDUCTIVITY}",
        "conductivity",
        basis=SPECIFIC,
    ),
    _name(
        f"spc|sp(?:ec)? cond|(?:κ|kappa|ec|sc|lf|{_CONDUCTIVITY}) 25(?![.,]\\d)"
        f"|(?:temp(?:erature)? )?comp(?:ensated)? {_CONDUCTIVITY}|{_CONDUCTIVITY} comp(?:ensated)?",
        "conductivity",
        basis=COMPENSATED,
    ),
    _name("κ|kappa|ec", "conductivity"),
    _name("k|χ|chi|lf", "conductivity", is_symbol=True),
    _name("σ|sigma", "conductivity", "surface-tension", is_symbol=True),
    _name(
        f"{_MOLAR} {_CONDUCTIVITY}|{_CONDUCTIVITY} {_MOLAR}|(?:λ|lambda)(?: m(?:ol)?(?!\\^?2))?",
        "molar-conductivity",
    ),
    _name(
        f"(?:equiv(?:alent)?|ae?quivalent) {_CONDUCTIVITY}|{_CONDUCTIVITY} equivalente"
        "|(?:λ|lambda) eq?(?:uiv)?",
        "molar-conductivity",
        basis="equivalent",
    ),
    _name(
        f"(?:cation(?:ic)? )?(?:transference(?: numbers?)?|transport numbers?)|ue?berfue?hrungszahl"
        f"|(?:nombre|numero) {_OF}trans(?:porte?|ferencia)|t \\^?\\+",
        "transference",
    ),
    _name(
        f"(?:(?:mutual|binary|inter|differential|salt) )?{_DIFFUSION}|difusividade?"
        f"|{_COEFFICIENT} {_OF}dif+us(?:ion|ao)(?: mutu(?:elle|a))?",
        "diffusion",
    ),
    _name(
        f"(?:self|selbst) {_DIFFUSION}|{_COEFFICIENT} {_OF}auto dif+us(?:ion|ao)"
        "|d \\*(?!\\s*1)|d self",
        "self-diffusion",
    ),
    _name(f"(?:tracer|infinite dilution) {_DIFFUSION}", "tracer-diffusion"),
    _name(
        f"{_APPARENT} {_PER_MOLE} volume|{_VOLUME} {_PER_MOLE} {_APPARENT}"
        f"|scheinbares mol(?:ares)? volumen|v (?:{_PHI}|app)|{_PHI} v",
        "molar-volume",
    ),
    _name(
        f"partial {_PER_MOLE} volume|{_VOLUME} {_PER_MOLE} par[tc]i[ae]l"
        "|partielles mol(?:ares)? volumen",
        "partial-molar-volume",
    ),
    _name(
        f"{_RELATIVE}apparent {_RELATIVE}(?:{_PER_MOLE} )?{_ENTHALPY}|l {_PHI}|{_PHI} l", "enthalpy"
    ),
    _name(f"{_RELATIVE}partial {_RELATIVE}(?:{_PER_MOLE} )?{_ENTHALPY}", "partial-enthalpy"),
    _name(f"{_PER_MOLE} volume", "molar-volume", basis=UNSAID),
    _name(f"{_RELATIVE}(?:{_PER_MOLE} )?{_ENTHALPY}", "enthalpy", basis=UNSAID),
    _name(
        "surface tension|oberfla?e?chenspannung|tens(?:ion|ao) superfici(?:elle|al)",
        "surface-tension",
    ),
    _name("reduced surface pressure|(?:π|pi) \\*", "surface-pressure"),
    _name("d", "diffusion", "density", is_symbol=True),
    _name("d (?:12|m|v)(?!\\^?2)", "diffusion", is_symbol=True),
    _name("(?:solution )?dens(?:it(?:y|ies|e))?|dichte|densidade?|masse volumique", "density"),
    _name("solvent density", "density", basis=OF_SOLVENT),
    _name("solvent viscosity", "viscosity", basis=OF_SOLVENT),
    _name(
        "(?:solvent )?(?:(?:relative |static )*permittivity|dielectric constant)"
        "|(?:ε|eps(?:ilon)?) r",
        "permittivity",
        basis=OF_SOLVENT,
    ),
    _name("ρ|rho", "density", "resistivity", is_symbol=True),
    _name(
        "(?:dynamic )?visc(?:osit(?:y|ies|e))?(?: dynami(?:c|que))?|viskosita?e?t|viscosidade?",
        "viscosity",
    ),
    _name("η|eta", "viscosity", is_symbol=True),
    _name(
        f"(?:solvent )?blank|(?:solvent|water) {_CONDUCTIVITY}|blindwert|blanco?|branco", "blank"
    ),
    _name(r"(?:observation|diffusion) time|(?:time|t)(?=[\W_]+[fpn]s\b)", "time"),
    _name("temperat(?:ures?|ura?)|temp", "temperature"),
    _name("t|θ|theta", "temperature", is_symbol=True),
    _name(
        "salt|salz|sel|sal|ele[ck]?trol[iy]t[eo]?|solute?|soluto|compound|formula"
        "|tracer|ionic liquid",
        "salt",
    ),
    _name("solv[ae]nte?|disolvente|loe?(?:sungs|se)mittel", "solvent"),
    _name("source|references?|ref|quelle|fuente|fonte|doi|citation", "source"),
    _name("flag", "flag"),
    _name(rf"(?:{FACTOR_NAME})(?:,? \(?k\)?)?|k factor", COVERAGE),
    _name("confidence level|level of confidence|coverage probability|vertrauensniveau", CONFIDENCE),
)

IRRELEVANT = words(
    "(?:speed|velocity) of sound|(?:ultra)?(?:sound|sonic) (?:speed|velocity)"
    "|schall geschwindigkeit|(?:vitesse|celerite) du son|velocidade? d(?:el sonido|o som)"
    "|refractive index|index of refraction|brechungs index|brechzahl"
    f"|indice {_OF}refra(?:ction|ccion|cao)"
    r"|n d|n 20|n$|u \(.*\)$|(?-i:pH)|pressure|druck|pression|presion|pressao"
    "|(?:[a-z]+ ){0,4}?(?:compressibility|compression|expansivity|expansibility|heat capacity)"
    "|(?:acoustic )?impedance|mol(?:ar|ecular)? (?:mass|weight|wt)|(?:t )?freez(?:e|ing)|time"
    r"|.*[(\[/,_] (?-i:k?m(?:/s|·? s\^?-1|_s)|[kMGT]?Pa(?:\^?-1)?|m?bar|atm)[)\]]?$"
)
"""How a header starts, or its unit, if it is of a quantity that ionfit neither fits nor needs."""
_VALUE = "values?|readings?|results?|(?:mess)?wert|valeur|valor"
VALUE = words(f"(?:measured )?(?:{_VALUE})")
"""The header of results that something else must name."""
QUANTITY = words(
    "property|quantity|parameter|variable|(?:mess)?gro(?:e?ss|e?ß)e|grandeur|propriete|prop(?:ie|rie)dade?"
)
"""The header of a column that names them."""
UNIT = words(r"(?<![^\W_])(?:units?|einheit(?:en)?|unites?|unidad(?:es?)?)(?: (?:of|de|von))?")
GENERIC = words(
    rf"(?<![^\W_])(?:salt|electrolyte|solute|{_VALUE}|of (?:the )?(?:solution|sample)"
    "|de (?:la solution|l'echantillon)|der (?:lo(?:e)?sung|probe)|d(?:e la|a) (?:muestra|amostra))"
    "|^(?:solution|sample)"
)
"""Words that add nothing to the name of a quantity."""
UNCERTAINTY = words(
    "(?<![^\\W_])(?:(?:standard|combined) )*(?:uncertaint(?:y|ies)|unc|(?:std|standard"
    "|st) dev(?:iation)?|std(?: err)?"
    "|s d|sem|(?-i:SE)|rsd|err(?:ors?|eur|o)?|(?:mess)?unsicherheit(?:en)?"
    "|fehler|standardabweichung|incertitude|ecart type"
    "|incertidumbre|incerteza|desviacion estandar|desvio padrao)"
    r"|^(?:(?-i:u)(?:_?(?:c|r|rel|c,? r))?|σ|sigma|±|\+/-)"
)
RELATIVE = words(r"(?<![^\W_])rel(?:ative?a?)?|^u_?(?:c,? )?r(?:el)?|rsd")
_OWN = (
    "exp(?:erimental|tl?)?|obs(?:erved|d)?|meas(?:ured)?|gemessen|mesuree?|medid[oa]"
    "|(?:this|present|our) (?:work|study|paper|data)|ours|diese arbeit|ce travail"
    "|este traba(?:jo|lho)"
)
_WORD_OR_SUBSCRIPT = r"(?:(?<![^\W_])|(?<=[γφλκσ])|(?<=\b(?-i:D)))"
FILLER = words(
    rf"(?<![^\W_])(?:{_OWN}|corr(?:ected)?|mean|average|avg|of|in|at|for|von|bei|de|en|em|aq)"
)
OWN = words(rf"(?!^exp\(){_WORD_OR_SUBSCRIPT}(?:{_OWN})(?:\.(?!\w))?")
"""Words that only say that a column is the user's own measurement."""
RUN = words(
    r"(?<![^\W_])(?:(?:run|rep(?:licate|eat)?|trial|series|exp(?:t|eriment)?|meas(?:urement)?"
    r"|mess(?:ung|reihe)|versuch|essai|mesure|ensayo|ensaio|replica) (?:no |#)?)"
    r"(\d{1,3}(?![.,]\d)|(?<![^\W_])(?-i:[A-F]|I{1,3}|IV))"
)
MEAN = words(r"(?<![^\W_])(?:mean|average|avg)")
COMPUTED = words(
    rf"{_WORD_OR_SUBSCRIPT}(?<!mol/)(?:calc(?:ulated|d)?|fit(?:ted)?|model|theo(?:ry|retical|r)?"
    "|pred(?:icted)?|lit(?:t?eratur[ea]?)?|published|tabulated|handbook)"
)
SUMMARY = words(
    "mean|average|avg|median|s d|st dev|std(?: dev)?|standard deviation|sum|total|min|max"
    "|mittel(?:wert)?|summe|moyenne|somme|media|promedio|suma|soma"
)
REPEAT = words(
    r"(?<![^\W_])(?:run|series?|set|repeat|replicate|trial|table|tab|cont(?:inued|d)?|data|day|no|the"
    "|measurements?|experiment|second|third|again|mess(?:ung|reihe)|versuch|tabelle|fortsetzung"
    "|essai|mesure|tableau|suite|ensayo|ensaio|tabla|tabela|[a-z]|[ivx]+)"
)
"""Words of a title that only count the blocks of one system."""


def roles_named(text: str) -> set[str]:
    """Return all that a name or a symbol may stand for, if it is the whole text."""
    return {role for name in NAMES if name.pattern.fullmatch(text) for role in name.roles}

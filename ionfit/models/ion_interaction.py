"""What reports need of Pitzer's equations: their Debye-Hückel slope, and the works on mixing."""

from ionfit.chemistry.constants import Source
from ionfit.chemistry.solvents.solvent import Solvent
from ionfit.models.theory.debye_huckel import HuckelLaw

MIXING = Source("pitzer_kim_1974", "K. S. Pitzer and J. J. Kim, J. Am. Chem. Soc. 96 (1974) 5701")
UNSYMMETRICAL_MIXING = Source("pitzer_1975", "K. S. Pitzer, J. Solution Chem. 4 (1975) 249")


def osmotic_slope(solvent: Solvent) -> float:
    """Return A_φ, a third of the limiting slope of ln γ± for unit charges. [(kg/mol)^½]"""
    return HuckelLaw(1, solvent.bjerrum_length, solvent.density).slope / 3

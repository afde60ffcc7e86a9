"""The sticky electrolyte of Lee, Rasaiah and Cummings (1985), in the HNC/MSA.

Ions of charge ±z and diameter σ may bond at σ/2. All is in reduced quantities: the packing
fraction η, the coupling Γ = z²ℓ/σ, the screening x = κσ = √(24ηΓ), and the bound fraction ν.
Meant for salts to 1 mol/L, and not for weak electrolytes. docs/sticky.md has the equations.

Departures from the printed source
----------------------------------
- Printed: 83 % of ions are bonded at 2 mol/L (z = 2, 4.2 Å, ε = 78.358, 298.15 K, a well 0.1 σ wide
  and 4000 K deep). Here: 85.08 %. The paper's own eq. 2.43 and a numerical solution both give that.
  83 % would take 1.8 mol/L, or a τ 1.4 times as large. The cause is unknown, and nothing was
  adjusted.
- Printed: The theory stops at the energy. Here: A, γ± and φ. They follow from ∂A/∂ln K0 = −ν/2,
  starting from the MSA with Carnahan-Starling spheres.
- Printed: Eq. 2.20 only cites its matrix. Here: Derived again. It agrees with the numerical
  solution.
- Printed: Eqs. 2.25 and 2.26 begin with the factor function. Here: Its derivative. Eq. 2.28 solves
  only that form.
- Printed: Eq. 2.26 adds the delta function. Here: Subtracts it. The jump in eq. 2.29b requires
  that.
- Printed: Eq. 1.3b has free-ion densities and dr. Here: Total densities and 4πr² dr. Only they lead
  to eq. 2.44.
- Printed: Eqs. 2.30, 2.38 and 2.43. Here: Equal forms, built on power series. The printed ones
  cancel at small ν: eq. 2.43a is out by 0.3 at ν = 10⁻⁴.
- Printed: A charge of 2 esu in Fig. 1. Here: Two elementary charges. That gives the paper's Debye
  length of 1.07 Å.
"""

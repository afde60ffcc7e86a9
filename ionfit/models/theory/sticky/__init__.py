"""The sticky electrolyte of Lee, Rasaiah and Cummings (1985), in the HNC/MSA.

Ions of charge ±z and diameter σ may bond at σ/2. All is in reduced quantities: the packing
fraction η, the coupling Γ = z²ℓ/σ, the screening x = κσ = √(24ηΓ), and the bound fraction ν.
Meant for salts to 1 mol/L, and not for weak electrolytes. docs/sticky.md has the equations.
"""

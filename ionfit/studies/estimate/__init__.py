"""The properties of any salt in water at 25 °C, from its own data or from those of other salts."""

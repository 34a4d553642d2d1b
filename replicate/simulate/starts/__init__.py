"""How a run begins: its fields however they are given, the default equilibrium, and noise."""

"""Every zero of the kinetics: by exact elimination where they are algebraic, else by search."""

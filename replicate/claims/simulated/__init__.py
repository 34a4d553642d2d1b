"""Claims about simulations, and their robustness checks."""

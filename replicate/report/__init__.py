"""Verdicts and analyses as static HTML and versioned JSON."""

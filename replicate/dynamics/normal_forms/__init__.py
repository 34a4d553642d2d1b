"""Amplitude equations at Turing, wave and Turing-Hopf points, all by one centre-manifold reduction."""

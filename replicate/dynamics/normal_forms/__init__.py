"""Amplitude equations at Turing and Turing-Hopf points, all derived by one centre-manifold reduction."""

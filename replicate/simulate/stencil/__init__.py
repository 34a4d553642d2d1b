"""The fused, threaded finite-difference stencil, generated and compiled for each model."""

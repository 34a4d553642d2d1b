"""Run files: their layout, their identity, and resuming them."""

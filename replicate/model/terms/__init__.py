"""The linear operators that a model may hold: one kind to a file."""

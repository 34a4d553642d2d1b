"""The kinds of claim that need no simulation, one to a file."""

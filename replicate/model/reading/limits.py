"""Limits on a model file. They lie far above real use, and keep a mistake from exhausting the machine."""

FILE_BYTES = 1_000_000
SPECIES = 50
PARAMETERS = 1000
AVERAGES = 50
EXPRESSION_CHARACTERS = 5000
DEFINITIONS = 500
NODES = 50_000
TERMS = 500
NESTING = 30
EXPONENT = 100
SWITCHES = 200

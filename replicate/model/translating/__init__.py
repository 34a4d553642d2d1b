"""Models written in other languages, LaTeX and XPPAUT's, turned into the text of a model file."""

"""The geometry of one field: its domain, its patches and its waves."""

"""The methods of time stepping, one to a file. `table.py` lists them."""

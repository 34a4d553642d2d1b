"""Fields from tables, pictures and arrays."""

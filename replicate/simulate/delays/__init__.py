"""Delays: the undelayed model that stands in for one, its past, and looking values up in that."""

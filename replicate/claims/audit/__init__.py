"""The audit, which shows that each claim can fail."""

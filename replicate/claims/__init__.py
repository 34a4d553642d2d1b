"""Papers, claims and verdicts, and the runner and pytest plugin that check them."""

"""Finding, loading and running papers, and judging their claims."""

"""Testing strategies, and their optimiser."""

"""Testing strategies, their optimiser, and transmission."""

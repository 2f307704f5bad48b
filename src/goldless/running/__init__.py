"""A study, its scenarios and sweeps, where the work is done, and what is remembered."""

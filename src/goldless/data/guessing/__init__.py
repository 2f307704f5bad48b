"""From a data file with no study: its shape, which columns are tests, and what is left to ask."""

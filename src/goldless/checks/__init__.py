"""The reasons not to believe a fit, a file for each."""

"""A posterior, and what is read from it: estimates, maximum likelihood, deviance and replicated data."""

"""Fitting, classical statistics, checks, comparison, rules and burden."""

"""NUTS, its adaptation, the optimiser and convergence diagnostics, for any density."""

"""Solvers for one window, and the decomposition that spans a horizon."""

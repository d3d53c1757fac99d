"""Checks of a solved network that share no code with the model or the solvers."""

"""The mathematics of one optimisation window, one module per constraint family."""

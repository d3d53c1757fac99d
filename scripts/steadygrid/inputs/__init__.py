"""Grids and time series, read into PyPSA networks and arrays."""

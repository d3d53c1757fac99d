"""Synthetic wind."""

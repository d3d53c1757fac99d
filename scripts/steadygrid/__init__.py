"""Storage sizing and operation under frequency limits."""

__version__ = "0.1.0"
__all__ = ["__version__"]

"""Read light curves from files, and write tables."""

from .reader import read_light_curve

__all__ = ["read_light_curve"]

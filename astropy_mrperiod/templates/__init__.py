"""`Templates`: families of light-curve shapes, shipped with the package or learnt from stars."""

from .library import Templates, families_of, resolved

__all__ = ["Templates", "families_of", "resolved"]

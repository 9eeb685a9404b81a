"""A search as one FITS file of plain tables."""

from .file import read_search, write_search

__all__ = ["read_search", "write_search"]

"""Figures. Importing a module here loads matplotlib, so callers do it only when they draw."""

"""Numerical kernels. They take and return plain float64 arrays and check nothing."""

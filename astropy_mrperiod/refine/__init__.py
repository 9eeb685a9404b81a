"""Moves on one wave whose frequency is roughly known: its shape, aliases and multiples."""

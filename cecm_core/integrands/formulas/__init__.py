"""Formulas that the user types: tokens, a parser, a program of NumPy operations, and parameter ranges."""

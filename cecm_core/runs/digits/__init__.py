"""Polynomial rules refined in extended precision, with a residual that is verified on the digits as written."""

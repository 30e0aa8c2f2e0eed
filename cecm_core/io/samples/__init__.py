"""Readers of samples, Gauss points and weights. `formats.py` lists them."""

"""Mesh readers, one file for each format. `formats.py` lists them."""

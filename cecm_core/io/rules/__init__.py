"""Writers of rules. `formats.py` lists them."""

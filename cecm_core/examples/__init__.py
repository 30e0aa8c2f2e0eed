"""The examples, one file each. `table.py` lists them."""

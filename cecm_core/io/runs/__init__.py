"""The file format of saved runs."""

"""The functions and the finite element models behind the examples."""

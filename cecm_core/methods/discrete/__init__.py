"""Discrete rules: picking among the Gauss points of the mesh."""

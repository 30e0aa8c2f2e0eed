"""Integrands that are known at Gauss points: where the rows lie, and their fit in each cell."""

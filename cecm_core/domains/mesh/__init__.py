"""Meshes: reference cells, Gauss points, point location and built-in domains."""

from .locate import Location
from .mesh import Mesh
from .quadrature import GaussPoints

__all__ = ["GaussPoints", "Location", "Mesh"]

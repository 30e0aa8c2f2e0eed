"""Where to integrate: meshes, the built-in domains, their symmetries, and where a point may move."""

from . import mesh  # noqa: F401  # first, since a Mesh and its regions and polygons import each other's folder

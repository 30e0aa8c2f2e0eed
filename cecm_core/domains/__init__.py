"""Where to integrate: meshes, the built-in domains, their symmetries, and where a point may move."""

"""Files: meshes and samples in, rules and runs out."""

"""Rules that share the symmetries of their domain, found by eliminating orbits in place of points."""

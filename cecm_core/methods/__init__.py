"""Methods that remove points from a rule while the others move."""

"""The views that say what is wrong with a rule, why a run stopped, and what would help."""

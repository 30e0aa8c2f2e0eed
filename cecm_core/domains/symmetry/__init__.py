"""The shapes that have symmetric rules, and their groups."""

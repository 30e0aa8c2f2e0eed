"""What is told of a run: its frames in order, and its ending in words."""

"""Rules and trajectories from files: ours, and those of other people."""

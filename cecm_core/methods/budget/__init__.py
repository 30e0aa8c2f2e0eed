"""Rules with fewer points than an exact one, for a given error or a given count."""

"""Runs: recording the solver's events, and searching over seeds."""

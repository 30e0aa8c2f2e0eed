"""The views that need a server: Test a function, Compare and Sweep."""

"""The command line and the dashboard of CECM Explorer."""

"""The web server, and the life of the browser tabs on it."""

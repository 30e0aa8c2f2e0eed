"""A run as a file to pass on: a page, a picture or an animation."""

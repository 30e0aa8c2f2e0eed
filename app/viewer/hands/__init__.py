"""The data behind the hands-on mode and the Exactness view."""

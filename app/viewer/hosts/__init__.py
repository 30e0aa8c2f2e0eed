"""Where the viewer runs: in Panel, or in a page with no server."""

"""What the visitor asks for: controls, settings and uploads."""

"""What is drawn: the domain, its fields, and the figures that the browser fills."""

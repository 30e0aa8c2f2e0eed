"""How a run reaches the browser."""

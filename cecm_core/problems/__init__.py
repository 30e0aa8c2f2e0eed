"""What to integrate, and where: problems, the examples, and the best rules known for them."""

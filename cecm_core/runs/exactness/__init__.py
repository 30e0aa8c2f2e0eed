"""The conditions outside the solver: measured on any rule, and exported as coefficients."""

"""From an integrand to an orthonormal basis that can be evaluated anywhere."""

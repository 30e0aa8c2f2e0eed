"""Typed formulas: their words and grammar, their values and derivatives, and bounds on them over boxes."""

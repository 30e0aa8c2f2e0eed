"""The truth that errors are measured against: adaptive integration, and the total error of a rule."""

"""The live demonstration of the example "nonlinear-plate"."""

"""The element-wise polynomial fit of functions that are known only at Gauss points."""

"""The damped method: Levenberg-Marquardt steps that keep the points inside and the weights positive."""

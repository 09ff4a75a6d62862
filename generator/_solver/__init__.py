"""Levenberg-Marquardt on the moment equations, in NumPy or compiled by JAX."""

"""Picker routing: one set of kernels for scoring, search, simulation and drawing."""

"""Picker routing: finds the tour through an order's picks, for scoring, search, simulation and drawing alike."""

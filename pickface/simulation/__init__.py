"""Simulates working days in the warehouse, event by event, to give a plan's picking and restocking times."""

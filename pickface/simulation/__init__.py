"""A discrete-event simulation of working days."""

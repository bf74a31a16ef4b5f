"""Hard limits, reduced to one table of what fits where. Every method and move answers to it."""

from pickface.limits.table import Limits, limits_of

__all__ = ["Limits", "limits_of"]

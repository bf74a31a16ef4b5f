"""Everything a site can set, checked before any work starts."""

from pickface.settings.layout import Layout
from pickface.settings.sections import Inputs, Settings

__all__ = ["Inputs", "Layout", "Settings"]

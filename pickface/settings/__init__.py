"""The settings that a site can give in pickface.toml. They are validated before any work starts."""

from pickface.settings.layout import Layout
from pickface.settings.sections import Inputs, Settings

__all__ = ["Inputs", "Layout", "Settings"]

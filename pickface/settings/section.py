"""The base class of all sections of the settings file."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, model_validator


class Section(BaseModel):
    """A section is validated on construction, and frozen. A field's docstring is its comment in the settings file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _as_people_write(cls, given: Any) -> Any:
        """Accepts a choice in upper or lower case, and refuses true or false where a number is expected."""
        if not isinstance(given, dict):
            return given
        given = dict(given)
        for key, value in given.items():
            field = cls.model_fields.get(key)
            if field and isinstance(value, str) and "Literal" in str(field.annotation):
                given[key] = value.lower()
            if field and isinstance(value, bool) and "bool" not in str(field.annotation):
                raise ValueError(f"{key} cannot be {str(value).lower()}: {field.description}")
        return given

    def changed(self, **changes: Any) -> Self:
        """Returns a validated copy with some keys changed. None changes nothing, so absent options can be passed on."""
        given = {key: getattr(self, key) for key in self.model_fields_set}
        return type(self)(**given | {key: value for key, value in changes.items() if value is not None})

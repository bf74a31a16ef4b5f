"""What all sections of the settings share."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, model_validator


class Section(BaseModel):
    """Checked on construction, and frozen. A field's docstring is its line in the manual."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _as_people_write(cls, given: Any) -> Any:
        """Choices may be in any case, and true is no number."""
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
        """A checked copy. A change to None is no change, so that absent options can be passed on."""
        given = {key: getattr(self, key) for key in self.model_fields_set}
        return type(self)(**given | {key: value for key, value in changes.items() if value is not None})

"""What the reader must ask a person. Each answer is a setting, so that it is not asked for again."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import tomlkit

from pickface.errors import InputError, some

if TYPE_CHECKING:
    from transforms.reading.table import Table


def toml(value: Any) -> str:
    """A value as TOML, on one line."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{tomlkit.key(key).as_string()} = {toml(each)}" for key, each in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml, value))}]"
    is_pattern = isinstance(value, str) and "\\" in value and "'" not in value and value.isprintable()
    return (tomlkit.string(value, literal=True) if is_pattern else tomlkit.item(value)).as_string()


class Answer(NamedTuple):
    label: str
    section: str
    key: str
    value: Any
    held: Any = None  # what the setting has already
    needs_number: bool = False  # the value is a table of one key, whose number is only an example
    column: str = ""  # the header of the column that it chooses, if any
    is_private: bool = False  # the label has values that must not reach a log

    def added_to(self, held: Any) -> Any:
        """A table or a list gains the value. Any other setting is replaced by it."""
        if isinstance(self.value, dict):
            return {**(held or {}), **self.value}
        return (
            [*([held] if isinstance(held, str) else held or ()), *self.value]
            if type(self.value) is list
            else self.value
        )

    @property
    def line(self) -> str:
        return f"[{self.section}] {self.key} = {toml(self.added_to(self.held))}"


class Question(NamedTuple):
    text: str
    answers: Sequence[Answer]
    has_proposal: bool = False  # the first answer is likely enough for `init` to take where it cannot ask
    unlikely: Sequence[Answer] = ()  # a terminal offers these too

    def reworded(self, change: Callable[[str], str]) -> "Question":
        answers = [answer._replace(label=change(answer.label)) for answer in self.answers]
        return self._replace(text=change(self.text), answers=answers)

    def __str__(self) -> str:
        lines = [f"  {repr(each.column) if each.is_private else each.label}: {each.line}" for each in self.answers]
        others = some((repr(answer.column) for answer in self.unlikely), 30)
        return "\n".join([self.text, *lines] + [f"  or, in the same way, another column: {others}"] * bool(others))


def _together(questions: Sequence[Question]) -> str:
    """Answers that go into one setting must stand in one line. Shows that for the first answers."""
    merged: dict[tuple[str, str], Answer] = {}
    for question in questions:
        if not question.answers or (question.answers[0].key == "columns" and not question.has_proposal):
            continue
        answer = question.answers[0]
        earlier = merged.get((answer.section, answer.key))
        merged[answer.section, answer.key] = answer._replace(held=earlier.added_to(earlier.held)) if earlier else answer
    lines = "".join(f"\n  {answer.line}" for answer in merged.values())
    example = f", as in:{lines}" if lines else "."
    return f"The settings must answer {len(questions)} questions, with one line for each setting{example}\n"


class OpenQuestionsError(InputError):
    """Reading cannot go on until the settings answer these questions about these tables."""

    def __init__(self, questions: Sequence[Question], tables: Sequence["Table"] = ()) -> None:
        self.questions, self.tables = [*questions], [*tables]
        super().__init__((_together(questions) if questions[1:] else "") + "\n".join(map(str, questions)))

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)

"""Questions that the user must answer before a file can be read. Each answer is a setting, so it is asked once."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import tomlkit

from pickface.errors import InputError, a_few

if TYPE_CHECKING:
    from transforms.reading.table import Table


def toml(value: Any) -> str:
    """Formats a value as TOML, on one line."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{tomlkit.key(key).as_string()} = {toml(each)}" for key, each in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml, value))}]"
    is_pattern = isinstance(value, str) and "\\" in value and "'" not in value and value.isprintable()
    return (tomlkit.string(value, literal=True) if is_pattern else tomlkit.item(value)).as_string()


class Answer(NamedTuple):
    """One choice offered to the user: the setting `[section] key = value`, with a label that explains it."""

    label: str
    section: str
    key: str
    value: Any
    current: Any = None  # what the setting has already
    needs_number: bool = False  # the user must give the number in a value such as { Box = 12 }
    column: str = ""  # the header of the column that it chooses, if any
    is_private: bool = False  # the label has values that must not reach a log

    def added_to(self, current: Any) -> Any:
        """Returns the new setting: a dict or list is added to `current`, and all else, even a tuple, replaces it."""
        if isinstance(self.value, dict):
            return {**(current or {}), **self.value}
        if isinstance(self.value, list):
            return [*([current] if isinstance(current, str) else current or ()), *self.value]
        return self.value

    @property
    def line(self) -> str:
        return f"[{self.section}] {self.key} = {toml(self.added_to(self.current))}"


class Question(NamedTuple):
    text: str
    answers: Sequence[Answer]
    has_proposal: bool = False  # whether `pickface init` may take the first answer if there is nobody to ask
    unlikely: Sequence[Answer] = ()  # further answers, which are listed last

    def reworded(self, change: Callable[[str], str]) -> "Question":
        answers = [answer._replace(label=change(answer.label)) for answer in self.answers]
        unlikely = [answer._replace(label=change(answer.label)) for answer in self.unlikely]
        return self._replace(text=change(self.text), answers=answers, unlikely=unlikely)

    def __str__(self) -> str:
        lines = [f"  {repr(each.column) if each.is_private else each.label}: {each.line}" for each in self.answers]
        if others := a_few((repr(answer.column) for answer in self.unlikely), 30):
            lines.append(f"  or, in the same way, another column: {others}")
        return "\n".join([self.text, *lines])


def _together(questions: Sequence[Question]) -> str:
    """Returns example settings with each question's first answer, merged by key since TOML takes each key once."""
    merged: dict[tuple[str, str], Answer] = {}
    for question in questions:
        answer = next(iter(question.answers), None)
        # Users may paste the example unread, so it has no answer that picks a column, a number or a status for them.
        if not answer or answer.needs_number or (answer.key in ("columns", "picked") and not question.has_proposal):
            continue
        if earlier := merged.get((answer.section, answer.key)):
            answer = answer._replace(current=earlier.added_to(earlier.current))
        merged[answer.section, answer.key] = answer
    lines = "".join(f"\n  {answer.line}" for answer in merged.values())
    example = f", as in:{lines}" if lines else "."
    return f"The settings must answer {len(questions)} questions, with one line for each setting{example}\n"


class OpenQuestionsError(InputError):
    """Reading cannot go on until the settings answer these questions about these tables."""

    def __init__(self, questions: Sequence[Question], tables: Sequence["Table"] = ()) -> None:
        self.questions, self.tables = [*questions], [*tables]
        super().__init__((_together(questions) if len(questions) > 1 else "") + "\n".join(map(str, questions)))

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)  # tables cannot be pickled

"""Puts the reader's questions to whoever runs `init`, and keeps the answers as settings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pickface.settings import Settings
from transforms.inputs.settings_file import settings_from
from transforms.reading.questions import Answer, OpenQuestionsError, Question

Ask = Callable[[Question], Answer | None]  # None leaves the question open
Result = TypeVar("Result")
CODE_KEYS = ("location_pattern", "off_floor")  # of [layout]


def take_proposal(question: Question) -> Answer | None:
    """Stands in where there is no terminal."""
    return question.answers[0] if question.has_proposal else None


@dataclass
class Interview:
    config: Path
    sections: dict[str, Any]  # the settings so far, as in TOML
    ask: Ask
    assumed: list[str] = field(default_factory=list)  # the proposals that nobody confirmed
    _asked: set[str] = field(default_factory=set)

    @property
    def settings(self) -> Settings:
        """On a floor of one bay, until the real one is known."""
        layout = {key: value for key, value in self.sections.get("layout", {}).items() if key in CODE_KEYS}
        return settings_from(self.sections | {"layout": layout | {"aisles": 1, "bays": 1}}, self.config)

    def accept(self, answer: Answer) -> None:
        keys = self.sections.setdefault(answer.section, {})
        keys[answer.key] = answer.added_to(keys.get(answer.key))

    def is_answered(self, question: Question) -> bool:
        """Asks, unless it has been asked before."""
        answer = question.text not in self._asked and bool(question.answers) and self.ask(question)
        self._asked.add(question.text)
        if answer:
            self.accept(answer)
            if self.ask is take_proposal and answer.key != "location_pattern":  # those are shown anyway
                asked = f"{question.text} " if answer.key == "off_floor" else ""  # it says how many SKUs lose a bin
                self.assumed.append(f"{asked}Proposed, and taken: {answer._replace(current=None).line}")
        return bool(answer)

    def settled(self, step: Callable[[], Result]) -> Result:
        """Tries the step again after each answer. Raises its questions once no more of them are answered."""
        while True:
            try:
                return step()
            except OpenQuestionsError as fault:
                if not any(map(self.is_answered, fault.questions)):
                    raise

"""Asks whoever runs `init` the questions that reading their files raises, and keeps the answers as settings."""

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
    """Answers a question with its proposal, if it has one. This replaces the user where there is no terminal."""
    return question.answers[0] if question.has_proposal else None


@dataclass
class Interview:
    """Holds the settings as they grow with each answer. `ask` puts one question to the user."""

    config: Path
    sections: dict[str, Any]  # the settings so far, as in TOML
    ask: Ask
    assumed: list[str] = field(default_factory=list)  # the proposals that nobody confirmed
    _asked: set[str] = field(default_factory=set)

    @property
    def settings(self) -> Settings:
        """Returns the settings so far, with a floor of one bay in place of the real one, which is not yet known."""
        layout = {key: value for key, value in self.sections.get("layout", {}).items() if key in CODE_KEYS}
        return settings_from(self.sections | {"layout": layout | {"aisles": 1, "bays": 1}}, self.config)

    def accept(self, answer: Answer) -> None:
        keys = self.sections.setdefault(answer.section, {})
        keys[answer.key] = answer.added_to(keys.get(answer.key))

    def try_to_answer(self, question: Question) -> bool:
        """Asks the question, unless it was asked before, and applies the answer. Returns whether there was one."""
        answer = question.text not in self._asked and bool(question.answers) and self.ask(question)
        self._asked.add(question.text)
        if answer:
            self.accept(answer)
            if self.ask is take_proposal and answer.key != "location_pattern":  # those are shown anyway
                asked = f"{question.text} " if answer.key == "off_floor" else ""  # it says how many SKUs lose a bin
                self.assumed.append(f"{asked}Proposed, and taken: {answer._replace(current=None).line}")
        return bool(answer)

    def retry(self, step: Callable[[], Result]) -> Result:
        """Calls `step` again after each answer to its questions, and raises them once no more are answered."""
        while True:
            try:
                return step()
            except OpenQuestionsError as fault:
                if not any(map(self.try_to_answer, fault.questions)):
                    raise

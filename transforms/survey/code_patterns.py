"""Settles, form by form, which bin codes are on the pick floor and how they are read."""

import re
from collections.abc import Iterable, Sequence

from pickface.errors import some
from transforms.inputs.positions import POSITION, Position, positions_by
from transforms.reading.checks import PASSING_THROUGH, patterns_for
from transforms.reading.questions import Answer, OpenQuestionsError, Question
from transforms.survey.bin_codes import Form, forms_of
from transforms.survey.interview import Interview
from transforms.survey.named_bins import Bins

OFF_FLOOR = re.compile(rf"{PASSING_THROUGH}|reserv|bulk|overst|\b(tote|cart)", re.IGNORECASE)
FEWEST_BINS, FEWEST_SHARE = 3, 0.05  # of a further form with aisles of its own


def shown_on_codes(pattern: str, codes: Iterable[str]) -> str:
    """How the pattern reads its first, middle and last code."""
    positions = [*positions_by([pattern], codes).items()]
    return "; ".join(
        f"{code} is {', '.join(f'{role} {position[role]}' for role in POSITION if role in position)}"
        for code, position in dict(positions[:1] + positions[len(positions) // 2 :][:1] + positions[-1:]).items()
    )


def _question(
    form: Form, bins: Bins, placed: dict[str, Position], patterns: Sequence[str], off_floor: Sequence[str]
) -> Question:
    """A further form whose SKUs have bins on the floor already is likely the reserve."""
    answers = [
        Answer(shown_on_codes(each, form.codes), "layout", "location_pattern", [each], patterns)
        for each in form.patterns
    ]
    if placed:
        own, housed = (set().union(*(bins[code].skus for code in codes)) for codes in (form.codes, placed))
        is_reserve = 2 * len(own & housed) > len(own) and not _shares_aisles(form, placed)
        answers.insert(
            0 if is_reserve else len(answers),
            Answer("nobody picks there", "layout", "off_floor", patterns_for(form.codes), off_floor),
        )
    return Question(
        f"Where are the {len(form.codes):,} bins with codes such as {some(form.codes, 3)}?", answers, not form.is_open
    )


def _shares_aisles(form: Form, placed: dict[str, Position]) -> bool:
    own, known = (
        {each.get("aisle") for each in found.values()}
        for found in (positions_by(form.patterns[:1], form.codes), placed)
    )
    return own <= known


def settle_patterns(bins: Bins, interview: Interview) -> None:
    """Adds to [layout] location_pattern and off_floor until no form of code is left that could be bins."""
    tried = set[str]()
    while True:
        layout = interview.settings.layout
        placed = positions_by(layout.location_patterns, bins)
        is_off = {code for code in bins if any(re.fullmatch(each, code) for each in layout.off_floor)}
        rest = [
            code for code in bins if code not in placed and code not in is_off | tried and not OFF_FLOOR.search(code)
        ]
        fewest = max(FEWEST_BINS, FEWEST_SHARE * len(placed)) if placed else 0
        forms = forms_of(rest, is_first=not placed)
        if not (
            form := next((each for each in forms if len(each.codes) >= fewest or _shares_aisles(each, placed)), None)
        ):
            return
        tried |= set(form.codes)
        question = _question(form, bins, placed, layout.location_patterns, layout.off_floor)
        if form.is_plain and not placed:
            interview.note(question.answers[0])
        elif not interview.is_answered(question):
            raise OpenQuestionsError([question])

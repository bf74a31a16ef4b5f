"""Settles, form by form, which bin codes are on the pick floor and how they are read."""

import re
from collections.abc import Collection
from itertools import chain

from pickface.errors import a_few
from pickface.settings import Layout
from transforms.inputs.positions import POSITION, Position, positions_by
from transforms.reading.checks import OFF_FLOOR, matching, patterns_for
from transforms.reading.questions import Answer, OpenQuestionsError, Question
from transforms.survey.bin_codes import Form, forms_of
from transforms.survey.interview import Interview
from transforms.survey.named_bins import Bins

FEWEST_BINS, FEWEST_SHARE = 3, 0.05  # a further form of code needs so many bins to add aisles


def shown_on_codes(pattern: str, codes: Collection[str]) -> str:
    """How the pattern reads its first, middle and last code."""
    positions = [*positions_by([pattern], codes).items()]
    first_middle_last = dict(positions[at] for at in (0, len(positions) // 2, -1) if positions)
    return "; ".join(
        f"{code} is {', '.join(f'{role} {position[role]}' for role in POSITION if role in position)}"
        for code, position in first_middle_last.items()
    )


def _question(form: Form, bins: Bins, placed: dict[str, Position], layout: Layout) -> Question:
    """A further form whose SKUs have bins on the floor already is likely the reserve."""
    answers = [
        Answer(shown_on_codes(each, form.codes), "layout", "location_pattern", [each], layout.location_patterns)
        for each in form.patterns
    ]
    if placed:
        skus, housed = (set().union(*(bins[code].skus for code in codes)) for codes in (form.codes, placed))
        is_reserve = len(skus & housed) > len(skus) / 2
        off_floor = Answer("nobody picks there", "layout", "off_floor", patterns_for(form.codes), layout.off_floor)
        answers.insert(0 if is_reserve else len(answers), off_floor)
    text = f"Where are the {len(form.codes):,} bins with codes such as {a_few(form.codes, 3)}?"
    return Question(text, answers, has_proposal=not form.is_doubtful)


def _shares_aisles(form: Form, placed: dict[str, Position]) -> bool:
    aisles = {position.get("aisle") for position in positions_by(form.patterns[:1], form.codes).values()}
    return aisles <= {position.get("aisle") for position in placed.values()}


def _next_form(codes: list[str], placed: dict[str, Position]) -> Form | None:
    """The commonest form that could be pick bins. Names such as BULK-01-02 count only if there are no others."""
    codes = [code for code in codes if re.split(r"\s*[,;|&+]", code)[0] not in placed]  # "A-01, B-07" is two bins
    forms = forms_of([code for code in codes if not OFF_FLOOR.search(code)], is_first=not placed)
    if not placed:
        return next(chain(forms, forms_of(codes, is_first=True)), None)
    fewest = max(FEWEST_BINS, FEWEST_SHARE * len(placed))
    return next((form for form in forms if len(form.codes) >= fewest or _shares_aisles(form, placed)), None)


def settle_patterns(bins: Bins, interview: Interview) -> None:
    """Adds to [layout] location_pattern and off_floor until no form of code is left that could be bins."""
    tried = set[str]()
    while True:
        layout = interview.settings.layout
        placed = positions_by(layout.location_patterns, bins)
        tried |= matching(layout.off_floor, bins)
        if not (form := _next_form([code for code in bins if code not in placed and code not in tried], placed)):
            return
        tried |= set(form.codes)
        question = _question(form, bins, placed, layout)
        if form.is_plain and not placed:
            interview.accept(question.answers[0])
        elif not interview.is_answered(question):
            raise OpenQuestionsError([question])

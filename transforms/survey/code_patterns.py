"""Decides with the user, for each format of bin code (such as A-01-2), whether it is picked from and how it is read."""

import re
from collections.abc import Collection
from itertools import chain

from pickface.errors import a_few
from pickface.settings import Layout
from transforms.inputs.positions import POSITION, Position, parse_codes
from transforms.reading.checks import OFF_FLOOR, codes_matching, patterns_for
from transforms.reading.questions import Answer, OpenQuestionsError, Question
from transforms.survey.bin_codes import CodeFormat, code_formats
from transforms.survey.bin_records import Bins
from transforms.survey.interview import Interview

MIN_BINS, MIN_SHARE = 3, 0.05  # a further format of code needs so many bins to add aisles


def describe_pattern(pattern: str, codes: Collection[str]) -> str:
    """Returns text that shows how the pattern reads the first, middle and last of the codes that it matches."""
    positions = [*parse_codes([pattern], codes).items()]
    first_middle_last = dict(positions[at] for at in (0, len(positions) // 2, -1) if positions)
    return "; ".join(
        f"{code} is {', '.join(f'{role} {position[role]}' for role in POSITION if role in position)}"
        for code, position in first_middle_last.items()
    )


def _question(group: CodeFormat, bins: Bins, placed: dict[str, Position], layout: Layout) -> Question:
    """Asks where these bins are. If most of their SKUs have bins on the floor already, they are likely the reserve."""
    answers = [
        Answer(describe_pattern(each, group.codes), "layout", "location_pattern", [each], layout.location_patterns)
        for each in group.patterns
    ]
    if placed:
        skus, housed = (set().union(*(bins[code].skus for code in codes)) for codes in (group.codes, placed))
        is_reserve = len(skus & housed) > len(skus) / 2
        off_floor = Answer("nobody picks there", "layout", "off_floor", patterns_for(group.codes), layout.off_floor)
        answers.insert(0 if is_reserve else len(answers), off_floor)
    text = f"Where are the {len(group.codes):,} bins with codes such as {a_few(group.codes, 3)}?"
    return Question(text, answers, has_proposal=not group.is_ambiguous)


def _shares_aisles(group: CodeFormat, placed: dict[str, Position]) -> bool:
    aisles = {position.get("aisle") for position in parse_codes(group.patterns[:1], group.codes).values()}
    return aisles <= {position.get("aisle") for position in placed.values()}


def _next_format(codes: list[str], placed: dict[str, Position]) -> CodeFormat | None:
    """Returns the commonest format that could be pick bins. Codes such as BULK-01-02 count only for lack of others."""
    codes = [code for code in codes if re.split(r"\s*[,;|&+]", code)[0] not in placed]  # "A-01, B-07" is two bins
    forms = code_formats([code for code in codes if not OFF_FLOOR.search(code)], is_first=not placed)
    if not placed:
        return next(chain(forms, code_formats(codes, is_first=True)), None)
    fewest = max(MIN_BINS, MIN_SHARE * len(placed))
    return next((group for group in forms if len(group.codes) >= fewest or _shares_aisles(group, placed)), None)


def choose_patterns(bins: Bins, interview: Interview) -> None:
    """Adds to [layout] location_pattern and off_floor until no format of code is left that could be pick bins."""
    tried = set[str]()
    while True:
        layout = interview.settings.layout
        placed = parse_codes(layout.location_patterns, bins)
        tried |= codes_matching(layout.off_floor, bins)
        if not (group := _next_format([code for code in bins if code not in placed and code not in tried], placed)):
            return
        tried |= set(group.codes)
        question = _question(group, bins, placed, layout)
        if group.is_certain and not placed:
            interview.accept(question.answers[0])
        elif not interview.try_to_answer(question):
            raise OpenQuestionsError([question])

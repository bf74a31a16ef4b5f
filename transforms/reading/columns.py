"""Gives each role its column: the one that the settings name, or else the one with the best `Claim`."""

import re
from collections.abc import Mapping
from itertools import count

from pickface.settings.reading import Column
from transforms.reading.elsewhere import Elsewhere
from transforms.reading.headers import key_of
from transforms.reading.table import Basis, Claim, Ground, Table, parts_of
from transforms.reading.values import ENOUGH, are_small_numbers, are_written_dates

SAME_FORM = 0.5  # of two files' headers must agree, for the one's columns to be evidence for the other's
FAR_FEWER = 4  # times fewer shared codes than a rival has rule a column out
FOREIGN = "has values that the other files lack"

Mapped = Mapping[str, Column | tuple[Column, ...]]


def _further_lines(table: Table) -> list[dict[str, int]]:
    keys = table.keys
    numbered = {role: keys[column] for role, column in table.columns.items() if "1" in keys[column]}
    lines = []
    for number in count(2):
        line = {role: key.replace("1", str(number)) for role, key in numbered.items()}
        if not line or not set(line.values()) <= set(keys):
            break
        lines.append({role: keys.index(key) for role, key in line.items()})
    return lines


def fixed_columns(table: Table) -> Mapped:
    """Where `columns` are not required and the file lacks one, their plain headers are only evidence."""
    columns = {role: parts for role, parts in table.settings.columns.items() if role not in table.kind.unread}
    lacking = {role for role, parts in columns.items() if not all(map(table.named, parts_of(parts)))}
    if table.settings.columns_required or not lacking:
        return columns
    by_hand = {role for role, parts in columns.items() if not (parts and isinstance(parts, str))}
    return {role: columns[role] for role in columns if role in by_hand - lacking}


def _unnamed(table: Table, role: str, columns: list[int]) -> list[int]:
    """Those that have no role's usual name, and no word that rules them out."""
    clue = table.kind.clue(role)
    unnamed = [column for column in columns if table.usual_roles[column].keys() <= {clue.shares_with}]
    return [column for column in unnamed if not re.search(clue.unless, table.words[column])]


def _by_clue(table: Table, role: str, column: int, by_cells: bool) -> Basis | None:
    clue, text = table.kind.clue(role), table.words[column]
    ranks = [rank for rank, pattern in enumerate(clue.words) if re.search(pattern, text)]
    if ranks and clue.fits(table, column):
        return Ground.WORDS, (not (clue.telling and clue.telling(table, column)), ranks[0])
    if by_cells and clue.telling and clue.telling(table, column):
        return Ground.CELLS, ()
    return (Ground.LAST_RESORT, ()) if re.search(clue.last_resort, text) and clue.fits(table, column) else None


def _claim(table: Table, column: int, ground: Ground, rank: tuple[int, ...] = ()) -> Claim:
    is_blank = not any(table.sample(column))
    return Claim(
        is_foreign=False, is_blank=is_blank, is_new=True, is_doubted=False, ground=ground, rank=rank, column=column
    )


def _claims_by_header(table: Table, role: str, free: list[int], deepest: Ground) -> list[Claim]:
    grounds = {column: table.usual_roles[column][role] for column in free if role in table.usual_roles[column]}
    if deepest >= Ground.WORDS and role in table.kind.clues:
        found = {each: _by_clue(table, role, each, deepest >= Ground.CELLS) for each in _unnamed(table, role, free)}
        grounds |= {column: ground for column, ground in found.items() if ground}
    return [_claim(table, column, *basis) for column, basis in grounds.items()]


def _with_other_files(
    table: Table, role: str, claims: list[Claim], free: list[int], elsewhere: Elsewhere
) -> list[Claim]:
    """A column whose values are in another file beats one whose values are not, under any header."""
    was_left_blank = bool(claims) and all(claim.is_blank for claim in claims)  # a fault of the export, to be told
    if role not in elsewhere.codes or was_left_blank:
        return claims
    claimed = [claim.column for claim in claims]
    # Quantities and line numbers are small numbers, and so are some sites' codes.
    others = [each for each in _unnamed(table, role, free) if each not in claimed and len(table.values(each)) > 1]
    others = [each for each in others if not are_small_numbers(table, each) and not are_written_dates(table, each)]
    if len(claimed) < 2 and not others:
        return claims
    shared = {column: elsewhere.shared(role, table.values(column)) for column in claimed + others}
    most_values = max((len(table.values(column)) for column in claimed), default=0)

    def convinces(column: int) -> bool:
        """A few shared values may be chance, or a site's name, unless there are only a few to share."""
        has_most = 2 * shared[column] >= len(table.values(column)) and FAR_FEWER * shared[column] > most_values
        return has_most or shared[column] >= 2 * ENOUGH

    most = max((shared[column] for column in shared if convinces(column)), default=0)
    unnamed = [_claim(table, each, Ground.OTHER_FILES) for each in others if convinces(each)]
    return [
        claim._replace(is_foreign=True, doubt=FOREIGN) if FAR_FEWER * shared[claim.column] < most else claim
        for claim in claims + unnamed
    ]


def _earlier_header(table: Table, role: str, elsewhere: Elsewhere) -> str | None:
    """A setting that has since been taken out counts for nothing."""
    if isinstance(header := table.settings.columns.get(role), str) and table.named(header):
        return header
    earlier = elsewhere.nearest(table)
    is_model = earlier and role in earlier.chosen and earlier.likeness(table) >= SAME_FORM
    return earlier.columns.get(role) if earlier and is_model else None


def _weighed(table: Table, role: str, claims: list[Claim], free: list[int], elsewhere: Elsewhere) -> list[Claim]:
    clue, earlier = table.kind.clue(role), _earlier_header(table, role, elsewhere)
    claims = _with_other_files(table, role, claims, free, elsewhere)
    taken_before = [column for column in free if earlier and table.keys[column] == key_of(earlier)]
    unclaimed = set(taken_before) - {claim.column for claim in claims}
    claims = claims + [_claim(table, column, Ground.CELLS) for column in unclaimed]
    weighed = []
    for claim in claims:
        if not (clue.rules_out and clue.rules_out(table, claim.column)):
            doubt = next((said for said, test in clue.doubts.items() if test(table, claim.column)), "")
            is_new = claim.column not in taken_before
            weighed.append(claim._replace(is_new=is_new, is_doubted=bool(doubt), doubt=claim.doubt or doubt))
    return weighed


def match_columns(table: Table, fixed: Mapped, deepest: Ground, elsewhere: Elsewhere | None = None) -> None:
    """Claims are weighed if `elsewhere` is given. Their tests then see the other roles as the last call left them."""
    taken = set(table.ignored)
    for role, mapped in fixed.items():
        if (found := [table.named(part) for part in parts_of(mapped)]) and all(found):
            table.columns[role], *further = (columns[0] for columns in found)
            table.joined |= {role: further} if further else {}
            taken |= {table.columns[role], *further}
    for role in dict.fromkeys([*table.kind.required, *table.kind.names]):
        if role in fixed or role in table.kind.unread:
            continue
        shared = table.columns.get(table.kind.clue(role).shares_with)
        free = [column for column in range(len(table.header)) if column not in taken or column == shared]
        claims = _claims_by_header(table, role, free, deepest)
        if claims := sorted(_weighed(table, role, claims, free, elsewhere) if elsewhere else claims):
            table.claims[role], table.columns[role] = claims, claims[0].column
            taken.add(claims[0].column)
        else:
            table.claims.pop(role, None)
            table.columns.pop(role, None)
    if table.export and table.export.numbers_lines:
        table.further_lines = _further_lines(table)

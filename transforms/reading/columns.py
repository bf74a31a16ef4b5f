"""Gives each role its column: by the settings, then by usual names, by words in headers, and by cells alone."""

import re
from itertools import count

from pickface.errors import InputError, some
from pickface.settings.reading import Column, FileSettings
from transforms.reading.headers import Export, plain, words
from transforms.reading.table import Clue, Table
from transforms.reading.units import own_unit, unit_in

COUNT_UNIT = re.compile(r"\s*[(\[]\s*(pcs|pc|szt|stk|stück|units?|uds|ea|utc|local)\.?\s*[)\]]\s*$", re.IGNORECASE)


def _key(header: str) -> str:
    return plain(COUNT_UNIT.sub("", header))


def parts_of(mapped: Column | tuple[Column, ...]) -> tuple[Column, ...]:
    return mapped if isinstance(mapped, tuple) else (mapped,) if mapped else ()


def _mapped_columns(table: Table, keys: list[str], wanted: Column) -> list[int]:
    if isinstance(wanted, str) and (named := [column for column, key in enumerate(keys) if key == _key(wanted)]):
        named.sort(key=lambda column: not any(table.sample(column)))
        return [column for column in named if table.header[column].strip() == wanted] or named
    return [int(wanted) - 1] if str(wanted).isdecimal() and 1 <= int(wanted) <= len(keys) else []


def _recognised(table: Table, keys: list[str]) -> Export | None:
    for export in table.kind.exports:
        known = all(set(export.names[role]) & set(keys) for role in export.signs)
        # A column that is plainly the SKU beats the one that an export would take.
        if known and (export.fills_down or "sku" not in keys or "sku" in export.names["sku"]):
            return export
    return None


def _further_lines(table: Table, keys: list[str]) -> list[dict[str, int]]:
    numbered = {role: keys[column] for role, column in table.columns.items() if "1" in keys[column]}
    lines = []
    for number in count(2):
        line = {role: key.replace("1", str(number)) for role, key in numbered.items()}
        if not line or not set(line.values()) <= set(keys):
            break
        lines.append({role: keys.index(key) for role, key in line.items()})
    return lines


def match_names(table: Table, settings: FileSettings) -> None:
    keys = [_key(cell) for cell in table.header]
    table.export = _recognised(table, keys)
    for role, mapped in settings.columns.items():
        found = [_mapped_columns(table, keys, part) for part in parts_of(mapped)]
        if found and all(found):
            table.columns[role], *table.rivals[role] = found[0]
            if found[1:]:
                table.joined[role] = [columns[0] for columns in found[1:]]
    for role in table.kind.names:
        names = (table.export.names.get(role, []) if table.export else []) + table.kind.names[role]
        if role in settings.columns or set(names).isdisjoint(keys):
            continue
        clue = table.kind.clues.get(role, Clue())
        shared = [table.columns[clue.shares_with]] if clue.shares_with in table.columns else []
        named = [column for column in [*table.unused(), *shared] if keys[column] in names]
        columns = sorted(named, key=lambda column: names.index(keys[column]))
        columns.sort(key=lambda column: not any(table.sample(column)))  # an empty column only as a last resort
        if clue.beats_names:
            columns = _telling_first(table, clue, columns)
        if columns:
            table.columns[role], *table.rivals[role] = columns
    if table.export and table.export.numbers_lines:
        table.further_lines = _further_lines(table, keys)


def _telling_first(table: Table, clue: Clue, columns: list[int]) -> list[int]:
    return sorted(columns, key=lambda column: not (clue.telling and clue.telling(table.sample(column))))


def _open_roles(table: Table, settings: FileSettings) -> list[tuple[str, Clue]]:
    return [(role, clue) for role, clue in table.kind.clues.items() if role not in table.columns | settings.columns]


def _allowed(table: Table, clue: Clue) -> dict[int, str]:
    """The unused columns that the clue does not rule out, with their headers' words."""
    worded = {column: words(table.header[column]) for column in table.unused()}
    return {column: text for column, text in worded.items() if not re.search(clue.unless, text)}


def _guess(table: Table, role: str, columns: list[int]) -> None:
    """Keys are never drawn by lot: of several that differ, none is taken."""
    if columns and (role not in table.kind.required or len({tuple(table.sample(column)) for column in columns}) == 1):
        table.columns[role], *table.rivals[role] = columns
        table.guessed.add(role)


def match_words(table: Table, settings: FileSettings) -> None:
    for role, clue in _open_roles(table, settings):
        allowed = _allowed(table, clue)
        by_pattern = [
            [column for column, text in allowed.items() if re.search(pattern, text) and clue.fits(table.sample(column))]
            for pattern in clue.words
        ]
        if role in table.kind.required:
            _guess(table, role, next(filter(None, by_pattern), []))
        else:
            ranked = list(dict.fromkeys(column for columns in by_pattern for column in columns))
            _guess(table, role, _telling_first(table, clue, ranked))


def match_cells(table: Table, settings: FileSettings) -> None:
    for role, clue in _open_roles(table, settings):
        if clue.telling:
            _guess(table, role, [column for column in _allowed(table, clue) if clue.telling(table.sample(column))])


def _cure(table: Table, role: str, header: str) -> str:
    return f"set {table.setting('columns')} = {{ {role} = {header} }}"


def _quoted(table: Table, column: int) -> str:
    return '"{}"'.format(table.header[column].strip().replace('"', '\\"')) if table.has_header else str(column + 1)


def likely_columns(table: Table, role: str) -> list[int]:
    """Unused columns that look as if they might play a role."""
    clue, found = table.kind.clues.get(role, Clue()), []
    for column in table.unused():
        text, cells = words(table.header[column]), table.sample(column)
        if not any(cells) or re.search(clue.unlikely, text):
            continue
        by_words = re.search("|".join([*clue.words, clue.likely]), text) and not re.search(clue.unless, text)
        if by_words or any(test and test(cells) for test in (clue.likely_cells, clue.telling)):
            found.append(column)
    return found


def explain_choices(table: Table, settings: FileSettings) -> None:
    """A notice for every guess, every choice among rivals, and every role left empty beside a likely column."""
    name, unused = table.source.name, table.unused()
    for role, taken in table.columns.items():
        rivals = [column for column in table.rivals[role] if column in unused and any(table.sample(column))]
        rivals = [column for column in rivals if table.sample(column) != table.sample(taken)]
        if role == "name" or table.kind.clues.get(role, Clue()).quiet:
            continue
        if any(plain(table.header[column]) == plain(table.header[taken]) for column in rivals):
            raise InputError(
                f"{table.header_place}: two different columns are called "
                f"'{table.title(role)}'. Rename or remove the one that is not the {role}."
            )
        if rivals or role in table.guessed:
            unit = own_unit(role)
            measure = (
                f", in {(unit_in(table.title(role), unit) or [unit])[0]} unless its cells say otherwise" if unit else ""
            )
            others = f", not {some(repr(table.header[column].strip()) for column in rivals)}" if rivals else ""
            table.notices.append(
                f"{name}: '{table.title(role)}' was taken as {role}{measure}{others}. "
                f"""To take another, {_cure(table, role, '"its header"')}; "" takes none."""
            )
    for role, clue in _open_roles(table, settings):
        if not clue.quiet and (likely := likely_columns(table, role)):
            table.notices.append(
                f"{name}: no column was taken as {role}, and {some(repr(table.header[c].strip()) for c in likely)} "
                f"went unread. If that is the {role}, {_cure(table, role, _quoted(table, likely[0]))}; "
                f'if not, {role} = "" ends this notice.'
            )


def offer_for(table: Table, role: str) -> str:
    """The setting that would give a role its likeliest column."""
    likely = likely_columns(table, role)
    return f"{role} = {_quoted(table, likely[0])}" if likely else f'{role} = "its header"'

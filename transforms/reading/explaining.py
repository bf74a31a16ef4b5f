"""Says which columns were taken where that was a choice, and asks where there was nothing to choose by."""

import json
import re
from collections.abc import Iterator, Sequence

from pickface.errors import some
from transforms.reading.columns import fixed_columns
from transforms.reading.elsewhere import Elsewhere
from transforms.reading.headers import key_of
from transforms.reading.table import Claim, Ground, Table, parts_of
from transforms.reading.units import own_unit, unit_in

OWN_PLAN = ["sku", "location"]  # how the header of a plan that pickface wrote begins


def toml(value: object) -> str:
    if isinstance(value, dict):
        keys = [key if re.fullmatch(r"[A-Za-z_]\w*", key, re.ASCII) else toml(key) for key in value]
        pairs = ", ".join(f"{key} = {toml(each)}" for key, each in zip(keys, value.values(), strict=True))
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml, value))}]"
    if isinstance(value, str) and "\\" in value and "'" not in value and value.isprintable():
        return f"'{value}'"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def as_setting(table: Table, column: int) -> str | int:
    """Its header or, if that would not find it, its number."""
    header = table.header[column].strip()
    return header if table.has_header and header and table.named(header) == [column] else column + 1


def setting_line(table: Table, key: str, more: dict[str, object] | tuple[str, ...]) -> str:
    """With what the setting holds already, so that the line can take its place."""
    own = getattr(table.settings, key)
    return f"{table.setting(key)} = {toml(own | more if isinstance(more, dict) else own + more)}"


def shown(table: Table, column: int) -> str:
    return repr(table.header[column].strip())


def likely_columns(table: Table, role: str) -> list[int]:
    """Unused columns that look as if they might play a role."""
    clue, found = table.kind.clue(role), []
    for column in table.open_to_doubt():
        text = table.words[column]
        if not any(table.sample(column)) or re.search(clue.unlikely, text):
            continue
        by_words = re.search("|".join([*clue.words, clue.likely]), text) and not re.search(clue.unless, text)
        if by_words or (clue.likely_cells and clue.likely_cells(table, column)):
            found.append(column)
    return [column for column in found if not (clue.rules_out and clue.rules_out(table, column))]


def _differs(table: Table, role: str, column: int) -> bool:
    return any(table.sample(column)) and table.sample(column) != table.sample(table.columns[role])


def even_columns(table: Table, role: str) -> list[int]:
    """Those between which nothing decides, if that matters."""
    clue, (best, *others) = table.kind.clue(role), table.claims[role]
    even = [claim.column for claim in others if claim.is_even_with(best) and _differs(table, role, claim.column)]
    if table.export and table.export.marks:  # an order's own columns come first
        return []
    if role not in table.kind.required and not clue.asks:
        even = [each for each in even if table.keys[each] == table.keys[best.column] and not clue.quiet]
    return [best.column, *even] if even else []


def question(table: Table, role: str, columns: list[int]) -> str:
    lines = " or ".join(setting_line(table, "columns", {role: as_setting(table, column)}) for column in columns[:3])
    if len({table.keys[column] for column in columns}) == 1:
        problem = f"two different columns are called {shown(table, columns[0])}, and either could be the {role}"
    else:
        problem = f"{some(shown(table, column) for column in columns)} could each be the {role}"
    return f"{table.header_place}: {problem}. Set {lines}."


def _is_open(table: Table, role: str, taken: Claim) -> bool:
    """Whether a column that only looks the part is worth naming beside this one."""
    is_sure = taken.ground == Ground.NAME and re.search(table.kind.clue(role).sure, table.words[taken.column])
    return taken.is_doubted or not (is_sure or taken.ground == Ground.EXPORT)


def _is_rival(table: Table, role: str, taken: Claim, other: Claim) -> bool:
    if table.export and table.export.marks:  # its lines repeat the headers of their order
        return False
    if other.ground <= max(taken.ground, Ground.NAME):
        return True
    if other.ground == Ground.LAST_RESORT or ((other.is_doubted or other.is_foreign) and not taken.is_doubted):
        return False
    changes_the_count = table.kind.clue(role).doubts and taken.ground != Ground.EXPORT
    return bool(changes_the_count and other.ground == Ground.WORDS) or _is_open(table, role, taken)


def _rivals(table: Table, role: str) -> dict[int, str]:
    """With what spoke against each."""
    taken, *others = table.claims[role]
    rivals = {claim.column: claim.doubt for claim in others if _is_rival(table, role, taken, claim)}
    if table.kind.clue(role).likely_cells and _is_open(table, role, taken):
        dismissed = [claim.column for claim in others if claim.doubt]
        rivals |= {column: "" for column in likely_columns(table, role) if column not in dismissed}
    unread = table.open_to_doubt()
    return {column: doubt for column, doubt in rivals.items() if column in unread and _differs(table, role, column)}


def _choice(table: Table, role: str, rivals: dict[int, str]) -> str | None:
    taken = table.claims[role][0]
    if not rivals and not (role in table.guessed and taken.is_new):
        return None
    said = f"'{table.title(role)}' was taken as {role}"
    if unit := own_unit(role):
        said += f", in {(unit_in(table.title(role), unit) or [unit])[0]} unless its cells say otherwise"
    said += ", since the other files have its values" * (taken.ground == Ground.OTHER_FILES and taken.is_new)
    said += ", as before" * (not taken.is_new) + f", though it {taken.doubt}" * bool(taken.doubt)
    if rivals:
        said += f", not {some(shown(table, each) + f' (which {why})' * bool(why) for each, why in rivals.items())}"
    cure = setting_line(table, "columns", {role: as_setting(table, next(iter(rivals))) if rivals else "its header"})
    none = '; "" takes none' * (role not in table.kind.required)
    return f"{table.source.name}: {said}. To take another, set {cure}{none}."


def _read_otherwise(table: Table, model: str, before: dict[str, str]) -> str | None:
    changes = []
    for role, header in before.items():
        if key_of(header) != key_of(table.title(role)):
            was, now = (f"'{title}'" if title else "no column" for title in (header, table.title(role)))
            changes.append(f"{role} was {was}, and is now {now}")
    cure = f"If that is wrong, set {table.setting('columns')}."
    return f"{table.source.name} reads otherwise than {model}: {'; '.join(changes)}. {cure}" if changes else None


def _changes(table: Table, loud: list[str], elsewhere: Elsewhere) -> Iterator[str | None]:
    """From what the settings expect and, in other roles, from the likest earlier file."""
    mapped = {} if table.header[:2] == OWN_PLAN else table.settings.columns
    unfixed = [role for role in table.kind.names if role not in (*fixed_columns(table), *table.kind.unread)]
    expected = {role: " + ".join(map(str, parts_of(mapped[role]))) for role in unfixed if role in mapped}
    yield _read_otherwise(table, f"{table.setting('columns')} expects", expected)
    if earlier := elsewhere.nearest(table):
        before = {role: earlier.columns.get(role, "") for role in unfixed if role in loud and role not in expected}
        yield _read_otherwise(table, f"{earlier.file} did on an earlier night", before)


def explain(table: Table, elsewhere: Elsewhere) -> None:
    """A notice for every change, guess and choice among rivals, and for unread columns that may matter."""
    loud = [role for role in table.kind.names if not table.kind.clue(role).quiet and role not in table.kind.unread]
    rivals = {role: _rivals(table, role) for role in loud if role in table.claims}
    notices = [*_changes(table, loud, elsewhere), *(_choice(table, *each) for each in rivals.items())]
    named = {column for columns in rivals.values() for column in columns}
    for role in loud:
        if role not in table.columns and role not in fixed_columns(table) and (likely := likely_columns(table, role)):
            cure = setting_line(table, "columns", {role: as_setting(table, likely[0])})
            named |= set(likely)
            notices.append(
                f"{table.source.name}: no column was taken as {role}, and {some(shown(table, c) for c in likely)} "
                f'went unread. If that is the {role}, set {cure}; if not, {role} = "" ends this notice.'
            )
    for column in table.open_to_doubt():
        concerns = [notice for concern in table.kind.concerns if (notice := concern(table, column))]  # or a refusal
        notices += [] if column in named else concerns[:1]
    table.notices += filter(None, notices)


def unmatched_keep(tables: Sequence[Table]) -> list[str]:
    """Of files that are given together, one may have the statuses and another the lines."""
    tables = [table for table in tables if table.header[:2] != OWN_PLAN]
    lacking = [
        header for table in tables[:1] for header in table.settings.keep if not any(t.named(header) for t in tables)
    ]
    return [
        f"{some(table.source.name for table in tables)}: there is no column '{header}', which "
        f"{tables[0].setting('keep')} names, so it leaves no row out."
        for header in lacking
    ]

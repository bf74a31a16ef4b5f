"""Gives each role (sku, quantity, …) its column: the one that the settings name, or the one with a known header.

It never guesses. A known header counts if no other of its rank stands beside it, and its values do not contradict it.
Where that leaves an important role without a column, the table gets a question for the user.
"""

import re
from itertools import count, takewhile

from pickface.errors import InputError, a_few, suggestion
from pickface.settings.reading import FileSettings, parts_of
from transforms.reading.headers import VAGUE, header_key
from transforms.reading.proposals import has_words_of, look_alikes
from transforms.reading.questions import Question
from transforms.reading.raw import RawTable
from transforms.reading.statuses import OTHER_DATES
from transforms.reading.table import Rule, Table, TableKind
from transforms.reading.units import without_unit
from transforms.reading.values import MAJORITY, distinct

MAX_VARIANTS = 6  # of a product, on average
PLAN_HEADER = ["sku", "location"]  # how the header of a plan that pickface wrote begins
FROM_ALIAS, FROM_EXPORT, ANY_DATE = -2_000, -1_000, 2 * VAGUE  # ranks of headers
ASKED_AS = {
    "cancelled": "marks cancelled rows",
    "return_of": "marks returns",
    "returned": "has the returned quantity",
    "operation": "tells picks from returns and receipts",
    "blocked": "marks blocked bins",
    "fragile": "marks fragile goods",
    "upright": "marks goods that must stay upright",
}
Candidates = dict[int, str]  # the columns that may serve a role, likeliest first, each with what speaks against it


def _rank(table: Table, role: str, column: int) -> int | None:
    """Returns the rank of the column's header among the role's known headers (lowest is best), or None if unknown."""
    key, names, text = table.keys[column], table.kind.names[role], table.words[column]
    if any(header_key(alias) == key and aliased == role for alias, aliased in table.settings.aliases.items()):
        return FROM_ALIAS
    if table.export and key in table.export.names.get(role, ()):
        return FROM_EXPORT + table.export.names[role][key]
    is_date = role == "ordered_at" and re.search(r"\bdate\b|datum|fecha", text) and not re.search(OTHER_DATES, text)
    return names.get(key, names.get(without_unit(table.header[column], role), ANY_DATE if is_date else None))


def _differ(table: Table, role: str, column: int, other: int) -> bool:
    """Returns whether it matters which column is taken. Two columns of order ids need only group the rows alike."""
    if role == "order_id":
        return not distinct(table, column) == distinct(table, other) == distinct(table, column, other)
    return bool(table.raw.query(f"FROM raw WHERE filled(c{column}) IS DISTINCT FROM filled(c{other}) LIMIT 1"))


def _known_columns(table: Table, role: str, rule: Rule) -> tuple[dict[int, int], Candidates]:
    """Returns the ranks of the columns with a known header whose values fit, and those whose values do not."""
    free = [each for each in [*table.unused(), *table.parts(rule.shares_with)] if each not in table.ignored]
    ranks = {column: rank for column in free if (rank := _rank(table, role, column)) is not None}
    unfit = {column: "holds other things" for column in ranks if rule.contradicts(table, column)}
    ranks = {column: rank for column, rank in ranks.items() if column not in unfit}
    # A blank column gives way to a filled one, unless it has the best header of a required role.
    rank_limit = min(ranks.values(), default=0) if role in table.kind.required else ANY_DATE
    if any(table.filled(column) for column in ranks if ranks[column] <= rank_limit):
        ranks = {column: rank for column, rank in ranks.items() if table.filled(column)}
    return ranks, unfit if role in ("quantity", "ordered_at") else {}


def _objections(table: Table, rule: Rule, columns: list[int]) -> Candidates:
    """Returns what speaks against each column. That only serves to compare them, so it is dropped if all have some."""
    tests = rule.objections.items() if len(columns) > 1 else ()
    found = {column: why for column in columns for why, test in tests if test(table, column)}
    return found if len(found) < len(columns) else {}


def _is_rival(table: Table, role: str, taken: int, column: int) -> bool:
    """Returns whether another likely column makes the choice of `taken`, whose header is known, ambiguous."""
    ratio = distinct(table, column) / max(1, distinct(table, taken))
    if (_rank(table, role, taken) or 0) >= VAGUE:
        return has_words_of(table, role, column) or (role != "quantity" and ratio >= MAJORITY)
    # If each code that was taken covers a few of the other column's, it is a parent product's, and not the SKU.
    is_finer = 1 / MAJORITY < ratio <= MAX_VARIANTS
    is_named = _rank(table, role, column) == VAGUE or has_words_of(table, role, column)
    return role == "sku" and ((is_named and ratio >= MAJORITY) or is_finer)


def _choose(table: Table, role: str) -> Candidates | None:
    """Gives the role its column by the header and returns None, or else returns the candidates for it."""
    rule, is_required = table.kind.rule(role), role in table.kind.required
    ranks, unfit = _known_columns(table, role, rule)
    best_rank = min(ranks.values(), default=VAGUE)
    # Nothing beats a known system's column, or one called SKU. Nor are a known system's optional columns questioned.
    is_optional = not is_required and (role != "quantity" or bool(ranks))
    is_sure = best_rank < 0 or (best_rank, role) == (0, "sku") or (table.export and is_optional)
    alike = look_alikes(table, role) if not is_sure and (rule.objections or best_rank >= VAGUE) else []
    objections = {} if is_sure else _objections(table, rule, [*ranks, *alike])
    ranks = {column: rank for column, rank in ranks.items() if column not in objections}
    alike = [column for column in alike if column not in objections]
    if not ranks:
        return dict.fromkeys(alike, "") | objections | ({} if table.export else unfit)
    best, *rivals = [column for column in ranks if ranks[column] == min(ranks.values())]
    vague = [column for column in ranks if role == "sku" and ranks[best] < ranks[column] == VAGUE and not is_sure]
    rivals += [column for column in vague + alike if _is_rival(table, role, best, column)]
    is_nested = table.export and table.export.markers  # an order's own columns come before those of its lines
    is_important = (is_required or rule.is_important or role == "location") and not is_nested
    if rivals := [column for column in rivals if is_important and _differ(table, role, best, column)]:
        return dict.fromkeys([best, *rivals], "") | objections
    table.columns[role] = best
    return None


def _proposal(table: Table, role: str) -> int | None:
    """Returns the sole candidate without an objection, if any. For quantity and trip, its header must agree too."""
    likely = [column for column, objection in table.candidates[role].items() if not objection]
    is_sole = len(likely) == 1 and (role not in ("quantity", "trip") or has_words_of(table, role, likely[0]))
    return likely[0] if is_sole else None


def _question(table: Table, role: str, candidates: Candidates) -> Question:
    others = table.private_answers(role, [column for column in table.unexplained() if column not in candidates])
    answers = [table.column_answer(role, column, objection) for column, objection in candidates.items()] or others[:20]
    if role not in table.kind.required:
        answers.append(table.ignore_answer(*candidates) if candidates else table.answer("none", "columns", {role: ""}))
    text, encoding = f"{table.name}: which column {ASKED_AS.get(role, f'is the {role}')}?", table.guessed_encoding
    if table.lacks(role):
        named = " + ".join(map(repr, parts_of(table.settings.columns[role])))
        text += f" It has no {named}, which {table.setting('columns')} names."
        if table.settings.columns_required:
            text += f' If only other files have that, name this one\'s in aliases, as {{ Header = "{role}" }}.'
    text += "" if table.raw.header.row else " The file has no header."
    text += f" It was read as {encoding}. If that garbles it, set {table.setting('encoding')}." if encoding else ""
    text += "" if answers else f" Its headers are {a_few(map(repr, table.header), 20)}. Add the column."
    unlikely = [each for each in others if each not in answers]
    return Question(text, answers, _proposal(table, role) in candidates, unlikely)


def _further_lines(table: Table) -> list[dict[str, int]]:
    """Returns the columns of an order's second line, third line and so on, where one row holds a whole order."""
    numbered = {role: table.keys[column] for role, column in table.columns.items() if "1" in table.keys[column]}
    lines = ({role: key.replace("1", str(number)) for role, key in numbered.items()} for number in count(2))
    present = takewhile(lambda line: line and set(line.values()) <= set(table.keys), lines)
    return [{role: table.keys.index(key) for role, key in line.items()} for line in present]


def _take_from_settings(table: Table, roles: list[str]) -> None:
    for key, named in (("columns", table.settings.columns), ("aliases", table.settings.aliases.values())):
        if unknown := [role for role in named if role not in table.kind.names]:
            hint = suggestion(unknown[0], table.kind.names)
            raise InputError(f"{table.setting(key)} has no role '{unknown[0]}'. {hint}")
    for role in roles:
        if table.settings.columns.get(role) and not table.lacks(role):
            table.columns[role], *further = (table.named(part)[0] for part in parts_of(table.settings.columns[role]))
            table.joined |= {role: further} if further else {}


def map_columns(raw: RawTable, kind: TableKind, settings: FileSettings) -> Table:
    """Returns the table with a column for each role that is clear, and with questions about the others."""
    table = Table(raw, kind, settings)
    roles = [role for role in dict.fromkeys([*kind.required, *kind.names]) if role not in kind.unread]
    _take_from_settings(table, roles)
    lacking = {role for role in roles if table.lacks(role)}  # the settings name a column that is not there
    demanded = lacking - {*settings.aliases.values()} if settings.columns_required else set()
    needed = {role for role in roles if kind.rule(role).is_important} | {*kind.required} | demanded
    # If the file has most of the settings' columns, it is the same export, and the others were dropped from it.
    is_same_export = len(table.columns) > max(2, len(lacking)) and table.header[:2] != PLAN_HEADER
    dropped = lacking & needed if is_same_export else set()
    for role in roles:
        if role in table.columns or (settings.columns.get(role) == "" and role not in kind.required):
            continue
        found = dict.fromkeys(look_alikes(table, role), "") if role in demanded else _choose(table, role)
        if found is not None:
            table.candidates[role] = found
            if role in needed and (proposal := _proposal(table, role)) is not None:
                table.columns[role] = proposal  # for now, so that the tests of later roles can use it
    for role, found in table.candidates.items():
        found = {each: why for each, why in found.items() if each in table.unused() + table.parts(role)}
        if found or role in {*kind.required} | demanded | dropped:
            (table.questions if role in needed else table.suggestions)[role] = _question(table, role, found)
    table.further_lines = _further_lines(table) if table.export and table.export.numbers_lines else []
    for column in table.unexplained():
        for question in filter(None, (check(table, column) for check in kind.checks)):
            table.questions[f"column {column + 1}"] = question
    return table


def unmatched_keep(tables: list[Table]) -> list[str]:
    """Returns notices for columns that the setting `keep` names and none of the tables has. One is enough."""
    tables = [table for table in tables if table.header[:2] != PLAN_HEADER]
    return [
        f"{a_few(table.name for table in tables)}: there is no column '{header}', which "
        f"{tables[0].setting('keep')} names, so it leaves no row out."
        for header in (tables[0].settings.keep if tables else ())
        if not any(table.named(header) for table in tables)
    ]

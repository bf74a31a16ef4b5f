"""Removes pickers' names from the store's other columns, such as order ids, and from notices.

The store knows a picker only by a key, the salted hash of the name. So a name is found by hashing parts of a text,
which also works in files without a column of pickers, and in rows that were stored before the picker was known.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache, partial

import pandas as pd

from transforms.database import Connection
from transforms.inputs.pickers import picker_hasher

TOKEN = re.compile(r"[^\W\d_]+|\d+")  # a run of letters, or of digits
MAX_TOKENS = 5  # in one name
LONGEST_NAME = 40
MIN_LETTERS = 4  # a shorter name turns up in codes and words by chance
MAX_NAMED_BINS = 3  # a word in more bins' codes than this is the name of an area
PLACEHOLDER = "(picker)"


class PickerNames:
    """Finds and hides in text the names of the store's pickers, and any `others`."""

    def __init__(self, db: Connection, others: Iterable[str] = ()) -> None:
        self._key = picker_hasher(db)
        query = """SELECT picker, count(*)
            FROM (SELECT picker FROM input_lines UNION ALL SELECT picker FROM order_heads)
            WHERE picker IS NOT NULL GROUP BY picker"""
        rows = dict(db.execute(query).fetchall()) | dict.fromkeys(map(self._key, others), 2)
        self.keys = set(rows)
        self._regular = {key for key in rows if rows[key] > 1}  # a row with shifted cells has a bin or SKU as picker
        self._within_word = cache(self._replaced_within_word)

    def _spans(self, text: str) -> Iterator[tuple[int, int]]:
        """Yields where names stand as whole tokens. A number or a single letter is no name."""
        tokens, done = [found.span() for found in TOKEN.finditer(text)], 0
        for number, (start, _) in enumerate(tokens):
            for _, end in reversed(tokens[number : number + MAX_TOKENS]):
                part = text[start:end]
                if start >= done and len(part) > 1 and self._key(part) in self.keys and re.search(r"[^\W\d_]", part):
                    yield start, (done := end)

    def _replaced(self, text: str, replacement: Callable[[str], object]) -> str:
        for start, end in reversed([*self._spans(text)]):
            text = f"{text[:start]}{replacement(text[start:end])}{text[end:]}"
        return text

    def _replaced_within_word(self, word: str) -> str:
        for length in range(min(len(word), LONGEST_NAME), MIN_LETTERS - 1, -1):
            for start in range(len(word) - length + 1):
                if (key := self._key(word[start : start + length])) in self.keys:
                    return f"{self._within_word(word[:start])}{key}{self._within_word(word[start + length :])}"
        return word

    def hide_in_id(self, text: str) -> str:
        """Replaces names with the pickers' keys, so that ids which differ only by the name stay apart."""
        return re.sub(r"\D{5,}", lambda found: self._within_word(found[0]), self._replaced(text, self._key))

    def hide_in_text(self, text: str) -> str:
        return self._replaced(text, lambda name: PLACEHOLDER)

    def hide_in_notice(self, notice: str) -> str:
        """Hides names in the quoted parts of a notice, which show cells. The rest stays."""
        quoted = r"""(?<!\w)(['"]).*?\1(?!\w)"""
        return re.sub(quoted, lambda found: self.hide_in_text(found[0]), notice) if self.keys else notice

    def hide_in_code(self, code: str, also: Collection[str] = ()) -> str:
        """Hides names like `ann.lee`, and those in `also`, in an SKU or bin code. Short ones may be there by chance."""

        def replacement(name: str) -> object:
            is_meant = re.search(r"[^\W\d][._@ ]\D", name) or name.lower() in also
            return self._key(name) if is_meant and self._key(name) in self._regular else name

        return self._replaced(code, replacement)

    def named_in_bins(self, bins: Collection[str]) -> set[str]:
        """Returns the names after which a few bins are called, such as a picker's cart."""
        names = Counter(code[start:end].lower() for code in bins for start, end in self._spans(code))
        bare = {code.lower() for code in bins if code.isalpha() and len(code) > 2}
        rare = [name for name, count in names.items() if count <= MAX_NAMED_BINS]
        return {name for name in rare if sum(map(str.isalpha, name)) >= MIN_LETTERS or name in bare}


def _texts(db: Connection, table: str, column: str, condition: str = "true") -> list[str]:
    query = rf"SELECT DISTINCT {column} FROM {table} WHERE {condition} AND regexp_matches({column}, '\pL')"
    return db.execute(query).fetchnumpy()[column].tolist()


def hide_picker_names(db: Connection, names: PickerNames, file_ids: Collection[int] | None = None) -> None:
    """Rewrites the stored rows of these files, or of all files, without the pickers' names."""
    if not names.keys:
        return
    of_files = "true" if file_ids is None else f"list_contains({[*file_ids]}, file_id)"
    in_bin = partial(names.hide_in_code, also=names.named_in_bins(_texts(db, "input_lines", "location")))
    for table, column, condition, hide in (
        ("input_lines", "order_id", of_files, names.hide_in_id),
        ("input_lines", "trip", of_files, names.hide_in_id),
        ("input_lines", "unread_cell", of_files, names.hide_in_text),
        ("input_lines", "location", of_files, in_bin),
        ("input_lines", "spelling", of_files, names.hide_in_code),
        ("input_lines", "spelling", f"{of_files} AND reason LIKE 'unreadable%'", names.hide_in_text),
        ("order_heads", "order_id", of_files, names.hide_in_id),
        ("order_heads", "trip", of_files, names.hide_in_id),
        ("spelling_names", "spelling", "true", names.hide_in_code),
        ("spelling_names", "name", "true", names.hide_in_text),
        ("spelling_categories", "spelling", "true", names.hide_in_code),
        ("spelling_categories", "category", "true", names.hide_in_text),
    ):
        if changes := [(old, new) for old in _texts(db, table, column, condition) if (new := hide(old)) != old]:
            db.register("changes", pd.DataFrame(changes, columns=["old", "new"]))
            db.execute(f"UPDATE {table} SET {column} = new FROM changes WHERE {column} = old AND {condition}")
            db.unregister("changes")
    # A row with shifted cells gives a picker's name as its SKU, and the SKU as the product's name.
    for table in ("spelling_names", "spelling_categories"):
        named = [each for each in _texts(db, table, "spelling") if names.hide_in_text(each) != each]
        unused = "SELECT unnest(?::VARCHAR[]) EXCEPT SELECT spelling FROM input_lines"
        db.execute(f"DELETE FROM {table} WHERE spelling IN ({unused})", [named])

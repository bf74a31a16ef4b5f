"""The errors that users are meant to see. Only a bug gets a traceback."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


class InputError(ValueError):
    """A file, setting or argument is wrong. The message names the place and the cure."""


def a_few(examples: Iterable[object], most: int = 5) -> str:
    """Returns the first few examples, joined by commas, for a message."""
    shown = [str(example) for example in islice(examples, most + 1)]
    return ", ".join(shown[:most]) + (", …" if len(shown) > most else "")


def suggestion(word: str, known: Iterable[str]) -> str:
    """Returns a sentence that offers the known name nearest to a misspelt one, or else all of them."""
    names = list(known)
    nearest = get_close_matches(word.lower(), names, n=1, cutoff=0.5)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."


def is_transient(fault: object) -> bool:
    """Whether the fault is the system's, such as a full disk or a share that is away. Bad input stays bad."""
    from_duckdb = type(fault).__name__ in ("IOException", "FatalException", "TransactionException")
    return isinstance(fault, OSError) or from_duckdb


def exit_status(fault: BaseException) -> int | None:
    """Returns 2 for bad input, 1 for a fault of the system, and None for a bug."""
    return 2 if isinstance(fault, InputError) else 1 if is_transient(fault) else None


def described(fault: Exception) -> str:
    """Returns the fault's message or, for a bug, its traceback."""
    return str(fault) if exit_status(fault) else "".join(traceback.format_exception(fault))

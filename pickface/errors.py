"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


class InputError(ValueError):
    """A file, setting or argument is wrong. The message names the place and the cure."""


def some(examples: Iterable[object], most: int = 5) -> str:
    """The first few examples, for a message."""
    shown = [str(example) for example in islice(examples, most + 1)]
    return ", ".join(shown[:most]) + (", …" if len(shown) > most else "")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A cure for a misspelt name: the nearest known one, or all of them."""
    names = list(known)
    nearest = get_close_matches(word.lower(), names, n=1, cutoff=0.5)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."

"""What a mistyped word was probably meant to be."""

from collections.abc import Iterable
from difflib import get_close_matches
from heapq import nsmallest

_MOST_LISTED = 60
_MOST_COMPARED = 10
_LONGEST_COMPARED = 32  # the time to compare two words grows with the square of their length


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that was probably meant."""
    spellings = {name[:_LONGEST_COMPARED].lower(): name for name in known}
    word = word[:_LONGEST_COMPARED].lower()
    letters = set(word)
    likely = nsmallest(_MOST_COMPARED, spellings, key=lambda name: len(letters.symmetric_difference(name)))
    near = get_close_matches(word, spellings if len(spellings) <= _MOST_LISTED else likely, 1)
    return spellings[near[0]] if near else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A fix for an unknown word: the near match, or else what is allowed."""
    names = list(known)
    if near := nearest(word, names):
        return f"did you mean {near}?"
    return f"use one of: {', '.join(names[:_MOST_LISTED])}" + ", ..." * (len(names) > _MOST_LISTED)

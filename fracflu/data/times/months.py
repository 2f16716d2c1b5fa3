"""The names of months, in the language that a whole column agrees on."""

import re
from collections import Counter
from collections.abc import Collection
from difflib import get_close_matches
from functools import cache

from fracflu.data.cells import unaccented
from fracflu.errors import InputError
from fracflu.messages.message import Message

ENGLISH = "january february march april may june july august september october november december"
_LANGUAGES = (
    "en fr de de_AT es es_PE pt it nl sv da nb fi is pl cs sk hu ro bg el tr ru uk sr sr_Latn hr "
    "sl et lv lt ca gl sq mk id ms sw ar he hi"
)
_OTHER_SPELLINGS = {"mrz": 3, "maerz": 3, "jaenner": 1}
SHORTEST_NAME = 3


def english_month(word: str) -> int | None:
    """The number of the month whose English name starts with this word of three or more letters."""
    names = enumerate(ENGLISH.split(), 1)
    return next((n for n, name in names if word[2:] and name.startswith(word.casefold())), None)


def month_numbers(words: Collection[str], language: str | None) -> dict[str, int]:
    """The month's number for each of the words that names one, in the language that fits most."""
    english = {word: number for word in words if (number := english_month(word))}
    if not words or (len(english) == len(words) and not language):
        return english
    readings = {
        code: {word: number for word in words if (number := _month_in(code, word))}
        for code in ([language] if language else _LANGUAGES.split())
    }
    most = max(map(len, readings.values()))
    best = {code: found for code, found in readings.items() if len(found) == most}
    numbers: dict[str, int] = {}
    for word in sorted(words if language else {*words} - {*english}):
        meanings = {found[word]: code for code, found in best.items() if word in found}
        if len(meanings) > 1:  # listopad is November in Polish, and October in Croatian
            choices = [
                Message(
                    "times.language_choice", language=code, month=ENGLISH.split()[n - 1].title()
                )
                for n, code in meanings.items()
            ]
            raise InputError(
                Message("times.ambiguous_month", word=word, choices=", or ".join(choices))
            )
        if meanings:
            numbers[word] = next(iter(meanings))
    # A column that mixes languages is read where they all agree.
    for word in {*words} - {*numbers} - {*english}:
        if len(votes := Counter(found[word] for found in readings.values() if word in found)) == 1:
            numbers[word] = next(iter(votes))
        elif not votes and (close := get_close_matches(word.casefold(), ENGLISH.split(), 1, 0.85)):
            numbers[word] = ENGLISH.split().index(close[0]) + 1  # such as Febuary
    return english | numbers


def _month_in(language: str, word: str) -> int | None:
    names, word = _names(language), unaccented(word)
    if word in names:
        return names[word]
    begun = {number for name, number in names.items() if name.startswith(word)}
    return begun.pop() if len(begun) == 1 and len(word) >= SHORTEST_NAME else None


@cache
def _names(language: str) -> dict[str, int]:
    from babel import Locale, UnknownLocaleError

    try:
        months = Locale.parse(language.replace("-", "_")).months
    except (UnknownLocaleError, ValueError, OSError):
        raise InputError(
            Message("times.unknown_language", language=language), key=("language",)
        ) from None
    names = {
        re.sub(r"^(de |d')|\.$", "", unaccented(name).replace("’", "'")): number
        for context in ("format", "stand-alone")
        for width in ("wide", "abbreviated")
        for number, name in months[context][width].items()
    }
    return names | _OTHER_SPELLINGS if language.startswith("de") else names

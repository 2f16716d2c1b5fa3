"""A table's times as one text for each row, in a spelling that has a single meaning."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache

from fracflu.data.cells import ExactNumber, cleaned
from fracflu.data.layout import Layout
from fracflu.data.numbers import readings
from fracflu.data.request import Request
from fracflu.data.times.dates import DaySpan, date_readings, span_of, spans_in
from fracflu.data.times.months import ENGLISH, english_month, month_numbers
from fracflu.data.times.periods import WEEK_WORD, period_label, season_start
from fracflu.data.times.spellings import respelt
from fracflu.data.times.split_years import four_digit_seasons, is_financial, split_quarter
from fracflu.data.titles import units_named
from fracflu.errors import InputError
from fracflu.messages.message import Message

Texts = dict[int, str]
_WORD = re.compile(r"[^\s\d!-/:-@\[-`’]{3,20}")
_NOT_MONTHS = re.compile(r"(?i)utc|gmt|del|week|day|total|(mon|tue|wed|thu|fri|sat|sun)(\w*day)?")
_WEEKDAY = re.compile(r"^[^\W\d]+\.?,? +(?=\d\d?\.? (de )?[^\W\d]{3})")
_MERGED = re.compile(
    rf"(?i)(.{{0,12}}?)(\d\d?) ?(?:[-/+&]|to|and|und|et|y) ?(?:{WEEK_WORD})?(\d\d?)\*?"
)
MOST_MERGED = 4  # periods after a row's first


@dataclass(frozen=True)
class TimeColumn:
    """Each row's time in a plain spelling, with what the column shows about how to read it."""

    texts: Texts
    written: Texts  # as the file has them, for messages
    title: str
    unit: str | None = None  # of numbers that were written as Week 5, or as a month's name
    in_seasons: bool = False  # the year is that in which a row's season starts
    reading: str = ""
    is_fiscal: bool = False  # such a year may start in any month
    spans: dict[int, DaySpan] = field(default_factory=dict)  # `texts` has one end of each
    warnings: tuple[Message, ...] = ()
    lasts: dict[int, int] = field(default_factory=dict)  # where a row merges weeks, as in 51-52
    # This gives the plain spelling of a further time that is written as those of the column are.
    respelt: Callable[[str], str] = str


@lru_cache(maxsize=4096)
def kind_of(text: str) -> str | None:
    """Whether a text is a "date", a "period" or a "number". It is None for anything else."""
    if date_readings(text):
        return "date"
    return "period" if period_label(text) else "number" if readings(text) else None


def prevailing_kind(texts: Iterable[str]) -> str | None:
    """The kind of time that most of the texts are, or None if none is a time."""
    counts = Counter(filter(None, map(kind_of, texts)))
    return counts.most_common(1)[0][0] if counts else None


def time_column(layout: Layout, request: Request) -> TimeColumn:
    """Read the table's time column, or join its several, and respell each time plainly."""
    cells = [{row: layout.cell(row, name) for row in layout.body} for name in request.time]
    titles = [layout.title(layout.columns[name]) for name in request.time]
    merged = _merged_periods(cells[-1], is_alone=len(cells) == 1)

    def read(columns: list[Texts]) -> TimeColumn:
        if len(columns) > 1:
            return _joined(columns, titles, request)
        return _single(columns[0], titles[0], request)

    def like_the_column(text: str) -> str:
        parts = re.split("[ ,/-]+", text.strip(), maxsplit=len(cells) - 1) if cells[1:] else [text]
        further = [own | {-1: part} for own, part in zip(firsts, parts, strict=False)]
        return read(further).texts.get(-1, text) if len(parts) == len(cells) else text

    firsts = [*cells[:-1], cells[-1] | {row: first for row, (first, _) in merged.items()}]
    column = read(firsts)
    whole = {row: " ".join(own[row] for own in cells).strip() for row in merged}
    lasts = {row: last for row, (_, last) in merged.items()}
    return replace(column, written=column.written | whole, lasts=lasts, respelt=like_the_column)


def _merged_periods(cells: Texts, is_alone: bool) -> dict[int, tuple[str, int]]:
    """Each cell such as 51-52 or 2021-W52/01, as its first period and the number of its last."""
    found = {}
    for text in {*cells.values()}:
        if (match := _MERGED.fullmatch(cleaned(text))) and not is_time(text):
            first, last = int(match[2]), int(match[3])
            if any(0 < (last - first) % cycle <= MOST_MERGED for cycle in (12, 52, 53)):
                found[text] = match[1] + match[2], last
    # A whole column such as 01/21, 02/21 is more likely to hold periods with their years.
    if is_alone and 2 * len(found) > len({*cells.values()}):
        return {}
    return {row: found[text] for row, text in cells.items() if text in found}


def _single(written: Texts, title: str, request: Request) -> TimeColumn:
    if column := _spanned(written, title, request) or _split_quarters(written, title):
        return column
    texts = with_english_months(written, request.language)
    for unit, numbered in (
        ("weeks", week_number),
        ("days", _day_number),
        ("months", english_month),
    ):
        numbers = {
            text: n for text in {*texts.values()} if (n := numbered(cleaned(text))) is not None
        }
        if 2 * sum(text in numbers for text in texts.values()) > len(texts):
            texts = {row: str(numbers.get(text, text)) for row, text in texts.items()}
            return TimeColumn(texts, written, title, unit)
    changes, reading = respelt(list(dict.fromkeys(texts.values())), title, request)
    texts = {row: changes.get(text, text) for row, text in texts.items()}
    return TimeColumn(texts, written, title, reading=reading, is_fiscal=is_financial(title))


def _spanned(written: Texts, title: str, request: Request) -> TimeColumn | None:
    """The column as periods written with dates, or None if it does not hold such periods."""
    spans = spans_in(written)
    ends = [*dict.fromkeys(text for span in spans.values() for text in span if text)]
    english = with_english_months(dict(enumerate(ends)), request.language)
    dates = {text: english[i] for i, text in enumerate(ends) if date_readings(english[i])}
    spans = {
        row: DaySpan(*(dates.get(text, "") for text in span))
        for row, span in spans.items()
        if all(text in dates for text in span if text)
    }
    # Any other row is left with no time, so that a bare date among them is refused.
    texts = {row: span.first or span.last for row, span in spans.items()}
    return TimeColumn(texts, written, title, spans=spans) if spans else None


def _split_quarters(written: Texts, title: str) -> TimeColumn | None:
    known = {text: split_quarter(text) for text in {*written.values()}}
    texts = {row: f"{q[0]}Q{q[1]}" for row, text in written.items() if (q := known[text])}
    if 2 * len(texts) <= len(written):
        return None
    return TimeColumn(texts, written, title, in_seasons=True, is_fiscal=True)


def with_english_months(texts: Texts, language: str | None) -> Texts:
    """The texts with their months' names in English, and without a weekday before the date."""
    plain = {
        text: _WEEKDAY.sub("", cleaned(text))
        for text in {*texts.values()}
        if len(text) < 60 and not isinstance(text, ExactNumber) and _WORD.search(text)
    }
    if 2 * sum(text in plain for text in texts.values()) < len(texts):  # only notes have words
        return texts
    words = {word for text in plain.values() for word in _WORD.findall(text)}
    words = {w for w in words if not _NOT_MONTHS.fullmatch(w)}
    numbers = month_numbers(sorted(words)[:500], language)
    names = {word: ENGLISH.split()[number - 1] for word, number in numbers.items()}
    changes = {
        text: _WORD.sub(lambda word: names.get(word[0], word[0]), clean).rstrip(".")
        for text, clean in plain.items()
    }
    return {row: changes.get(text, text) for row, text in texts.items()}


def week_number(text: str) -> int | None:
    """The number in a text such as Week 5, or None if it is not one."""
    match = re.fullmatch(rf"{WEEK_WORD}(\d\d?)|(\d\d?)\.? ?{WEEK_WORD}", text.casefold())
    return int(match[1] or match[2]) if match else None


def _day_number(text: str) -> int | None:
    match = re.fullmatch(r"(?:day|d|tag|jour|d[ií]a) ?(\d{1,4})", text.casefold())
    return int(match[1]) if match else None


@lru_cache(maxsize=4096, typed=True)
def _whole(cell: str) -> str:
    """The cell with a whole number written plainly, as 40 for 40.0 or 4.0e+01."""
    whole = [value for value in readings(cell).values() if value.is_integer()]
    return f"{whole[0]:.0f}" if whole else cleaned(cell)


def _joined(cells: list[Texts], titles: list[str], request: Request) -> TimeColumn:
    """Join a column of years with one of weeks, months or quarters, or with months and days."""
    columns = [{row: _whole(cell) for row, cell in own.items()} for own in cells]
    for column in columns[:-1]:  # a year or a month may be written only where it changes
        above = ""
        for row, cell in column.items():
            above = cell or above
            column[row] = above if columns[-1][row] else cell
    written = {row: " ".join(column[row] for column in columns).strip() for row in cells[0]}
    seasons = {cell: start for cell in {*columns[0].values()} if (start := season_start(cell))}
    short, warnings = four_digit_seasons({*columns[0].values()}, titles[0])
    seasons |= short
    years = {row: str(seasons.get(cell, cell)) for row, cell in columns[0].items()}
    parts = with_english_months(columns[1], request.language)
    if len(columns) == 3:
        if any(units_named(title) == {"week"} for title in titles[1:]):
            raise InputError(
                Message("times.week_among_three_columns", titles=", ".join(titles)), key=("time",)
            )
        texts = {row: f"{years[row]}-{parts[row]}-{columns[2][row]}" for row in years}
    else:
        if units_named(titles[1]) - {"year"} == {"day"}:
            raise InputError(Message("times.days_in_two_columns", title=titles[1]), key=("time",))
        texts = {row: f"{years[row]}{_part(parts[row])}" for row in years}
    return TimeColumn(
        texts,
        written,
        titles[1],
        in_seasons=bool(seasons),
        is_fiscal=is_financial(titles[0]),
        warnings=tuple(warnings),
    )


def _part(cell: str) -> str:
    """A week, month or quarter as it follows its year in a label, such as -W5, M5 or Q1.

    A bare number is left open, for the title and the spacing to settle.
    """
    if month := english_month(cell):
        return f"M{month}"
    if match := re.fullmatch(r"(?i)(q|t|quarter|m|month) ?(\d\d?)", cell):
        return f"{'M' if match[1][0] in 'mM' else 'Q'}{match[2]}"
    if match := re.fullmatch(r"[^\W\d][^\d]*(\d\d?)|([6-9]\d)", cell):
        return f"-W{match[1] or match[2]}"
    return f"_{cell}"


def is_time(cell: str) -> bool:
    """Whether the cell could be a time, in a column of cells like it."""
    text = cleaned(cell)
    is_numbered = week_number(text) is not None or _day_number(text) is not None
    month = re.fullmatch(r"([A-Za-z]+)[-/ ]?\d\d?|\d\d?[-/ ]?([A-Za-z]+)", text)
    is_month = month and english_month(month[1] or month[2])
    is_period = season_start(text) or split_quarter(text) or span_of(text)
    return bool(kind_of(text) or is_period or is_numbered or is_month)

"""What the title of a time column says that it counts."""

import re

from fracflu.data.cells import cleaned, unaccented

# The words for each unit. They are compared without their accents.
_WORDS = {
    "hour": "hour hours hr hrs heure heures stunde stunden hora horas uur",
    "day": "day days doy jour jours tag tage kalendertag dia dias giorno giorni dag dagen dzien "
    "gun день дни 日 日数",
    "week": "week weeks wk wks kw ew epiwk woche wochen sem semaine semaines semana semanas "
    "settimana settimane weken vecka veckor uge uke viikko tydzien tyden tyzden saptamana hafta "
    "minggu неделя недели тиждень εβδομαδα 週 周 주 주차",
    "month": "month months mon mth mois monat monate mes meses mese mesi maand manad maned "
    "kuukausi miesiac mesic mesiac honap luna bulan месяц місяць μηνας 月 월",
    "quarter": "quarter quarters qtr quartal trimestre kwartaal kvartal kwartal",
    "year": "year years yr yrs annee annees jahr jahre ano anos anno anni jaar vuosi rok год 年 년",
    "season": "season saison temporada stagione seizoen sasong sezon сезон",
    "date": "date dates datum data fecha dato pvm tarih tanggal дата 日付 日期",
}
_UNITS = {unaccented(word): unit for unit, words in _WORDS.items() for word in words.split()}
_LETTERS = {"h": "hour", "d": "day", "w": "week", "y": "year", "se": "week"}
# A unit may end a compound, as in epiweek and Meldewoche,
# but not biweek, weekday, weekly or update.
_COMPOUND = re.compile(
    r"(?!bi)\w*?(week|woche|vecka|month|monat|maand|datum|(?<![pi])date|quartal)"
)


def units_named(title: str) -> set[str]:
    """The units that a title names, of hour, day, week, month, quarter, year, season and date."""
    text = unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cleaned(title)))
    letter = re.fullmatch(r"(\w\w?)|(?:.*[(\[]|t(?:ime)?[ _/]+)(\w)[)\]]?", text)
    if letter and (unit := _LETTERS.get(letter[1] or letter[2])):
        return {unit}
    words = re.findall(r"[^\W\d_]+", text)
    words += [re.sub("(nr|no|nbr|id|s?num(ber|mer|ero)?)$", "", word) for word in words]
    stems = (match[1] if (match := _COMPOUND.fullmatch(word)) else word for word in words)
    return {_UNITS[stem] for stem in stems if stem in _UNITS}

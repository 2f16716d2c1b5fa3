# Reading a table's time column. message.py explains the fields.

too_close:
  error: two times differ by only {step:g}
  remedy: Correct one of them.
no_last_end:
  error: "with stamp: start, each count runs to the next row, so the last has no known end"
  remedy: Set fit.data.period to the periods' length, or date each row at its end.
months_apart:
  error: the dates are months apart, so the period that each count covers is not clear
  remedy: >-
    If each is the count of its month, set fit.data.months: true. If a longer period starts at its
    date, set stamp: start; if it ends there, period: previous.
uneven_spacing:
  error: the rows are unevenly spaced, so the period that each count covers is not clear
  remedy: >-
    Set fit.data.period to its length in {unit}, or to previous if each count runs from the row
    before.
origin_conflict:
  error: this puts t = 0 at {origin}, but time.start is {start}
  remedy: "Remove origin: the data then count from time.start."
far_from_zero:
  error: the times start at {first:.10g}, far from 0, where the model starts
  remedy: >-
    Set origin to the time of the model's start, such as {origin:.10g}.{may_be_dates:if  If they are
    dates, set dates: excel (days from 1900) or dates: unix.}
unit_conflict:
  error: the time column is called '{title}', but time.unit is {unit}
  remedy: "Say what its numbers count, as in unit: {named}s under fit.data."
bare_numbers:
  error: this is set, but the times are bare numbers, which count {unit}
  remedy: "If they count {keyed}s, set fit.data.unit: {keyed}s. If not, remove the key."
unknown_unit:
  error: the times cannot be converted to the unit '{unit:short}'
  remedy: Set time.unit to hours, days, weeks, months or years.

date_unlike_others:
  error: "'{text:short}' is not a date with the {order}"
  remedy: Write all dates alike.
ambiguous_date:
  error: "'{text:short}' may be {meanings}, and no other date settles it"
  remedy: "Say which under fit.data: {choices}."
order_choice:
  phrase: "dates: {key} ({order})"
no_date_next_year:
  error: "{date:%d %B %Y} has no like date in the next year"
  remedy: Correct the years in the file.
reversed_period:
  error: this period ends before it starts
  remedy: Correct it, or set fit.data.dates.
overlapping_periods:
  error: this period overlaps another
  remedy: Correct its dates.
several_dates_in_month:
  error: this makes each date stand for its month, but a month has several dates
  remedy: "To add up days, use sum_into: months instead."
first_of_month:
  warning: >-
    every date is the first of a month, and each count is taken to end there; if it is that month's
    count, set fit.data.months: true
date_out_of_range:
  error: the date {date:%Y-%m-%d} is out of range
  remedy: Correct it.

ambiguous_month:
  error: the month '{word:short}' differs between languages
  remedy: "Set fit.data.language: {choices}."
language_choice:
  phrase: "{language} for {month}"
unknown_language:
  error: unknown language '{language:short}'
  remedy: Give its code, such as pl.

wrap_after_new_year_week:
  warning: >-
    wrap moves the weeks after week {week} to {next_year}; if that week is the one that ends in
    January {year}, write its year as {meant} and remove fit.data.wrap
new_year_week:
  warning: >-
    week {week} spans New Year, and is read as that of {meant}, not {written}; fit.data.wrap: true
    confirms this, and wrap: false prevents it
week_53_left_out:
  warning: left out the empty week 53, as {year} has none
week_53_as_zero:
  warning: >-
    fit.data.blank makes the empty week 53 a week with no cases; if the year has only 52 weeks,
    remove the row

dates_out_of_order:
  warning: >-
    the dates are out of order, and would be in order if {date:%d %B %Y} were {meant:%d %B %Y}, and
    so on; check fit.data.dates
day_and_month_swapped:
  error: >-
    the dates are out of order, and would be in order if {date:%d %B %Y} were {meant:%d %B %Y}, and
    so on
  remedy: A spreadsheet may have swapped day and month. Go back to the file as it was published.
far_future:
  warning: >-
    {row} is read as {date}, far in the future; write the year in full and by the Western
    calendar{is_buddhist:if , as a Buddhist year is 543 ahead}, or leave the row out with
    fit.data.between
out_of_sequence:
  warning: "{row} does not fit between the rows above and below; check it"
far_from_others:
  warning: "{row} is far from all other times; check it, or set fit.data.between"

iso_weeks_assumed:
  warning: >-
    nothing in the file shows which weeks these are, so they are taken as ISO weeks, from Monday;
    set fit.data.weeks: iso to confirm that, or weeks: mmwr for epidemiological weeks from Sunday
dates_show_weeks:
  warning: "the dates under '{title}' fit the other kind of week; check fit.data.weeks: {system}"
date_outside_week:
  warning: "'{text:short}' under '{title}' is not in the week that this row names; check it"
no_last_period:
  error: "'{text:short}' ends in a period that the calendar lacks"
  remedy: Correct it, or set fit.data.weeks.
season_start_assumed:
  warning: each season is taken to run from 1 July to 30 June
no_such_period:
  error: "{year} has no number {number} among its {periods}"
  remedy: >-
    Check the row, or leave it out with fit.data.between.{is_weekly:if  Check weeks too: ISO and
    MMWR years have a week 53 in different years. If the agency has a week 53 of its own, set
    fit.data.weeks: consecutive.}
other_week_system:
  warning: >-
    {year} has no number {number} among its {periods}; the file may need fit.data.weeks: {system}

mixed_periods:
  error: the time column mixes {kinds}
  remedy: Keep the rows of one kind, with fit.data.where.
kind_conflict:
  error: >-
    this is set, but the {spelt:if labels of '{title}' name}{spelt:unless title of '{title}' names}
    {kind}s
  remedy: Remove the key, or name another column.
weeks_or_months:
  error: the times may be weeks or months, as none is above 12
  remedy: "Say which under fit.data: weeks: iso, weeks: mmwr, or months: true."
one_week_a_year:
  error: the times do not seem to be weeks, as each year has only one
  remedy: If they are, set fit.data.weeks. A season ends in the next year, as in 2016/17.
short_year:
  error: the times do not seem to be weeks, as they start again from 1 after {last}
  remedy: "If they are, set fit.data.weeks. For dates such as 200331, set dates: ymd."
iso_or_mmwr:
  error: the weeks may be ISO or MMWR weeks, which differ here on whether a year has 53
  remedy: "Say which under fit.data: weeks: iso (Europe, WHO) or weeks: mmwr (the US CDC)."

year_and_week:
  error: times such as '{text}' seem to be a year and a week, here week {week} of {year}
  remedy: "Say which weeks under fit.data: weeks: iso or weeks: mmwr."
day_or_year:
  error: times such as '{text:short}' seem to be dates without a year
  remedy: >-
    Write the dates with their year, or name a column of day numbers. If the two digits are the
    year, set fit.data.months: true.
period_or_number:
  error: "'{text:short}' may be a week or month with its year, or a number"
  remedy: >-
    Say which under fit.data: weeks: iso, weeks: mmwr or months: true; or for a number, its unit.
no_year:
  error: times such as '{text:short}' seem to be dates without a year
  remedy: >-
    Write the dates with their year, or name a column of day numbers. If they are numbers, set
    fit.data.unit.
serial_out_of_range:
  error: "{number:.15g} is out of range for a date"
  remedy: Check fit.data.dates.

read_as_season:
  warning: "'{text}' under {title} is read as the season {season}"
read_as_year:
  warning: "'{text}' under {title} is read as a year; if it is a season, write it as {season}"
april_assumed:
  warning: >-
    each year such as 2019/20 is taken to start on 1 April; set fit.data.year_starts to the number
    of its first month
unused_year_starts:
  error: this applies only to years such as 2019/20, alone or with months, quarters or dates
  remedy: Remove it.

year_of_season:
  error: "'{text:short}' follows the end of the same year, so the year may be that of the season"
  remedy: >-
    Set fit.data.wrap: true to move such rows to the next year, or wrap: false to sort them as they
    are.
not_a_number:
  error: "'{text:short}' is not a number, as the times in the file are"
  remedy: Give one.
not_a_date:
  error: "'{text:short}' is not a plain date"
  remedy: Write it as in 2023-10-01.

week_among_three_columns:
  error: three time columns are a year, a month and a day, not {titles}
  remedy: For weeks, name only the year and the week.
days_in_two_columns:
  error: "'{title}' holds days, but two time columns are a year and a week or month"
  remedy: Name the year, the month and the day; or the days alone, with where for the year.

unknown_season_start:
  error: the rows' order does not show where the season {year}/{next_year} starts
  remedy: Name a column of calendar years or of dates, or put the rows in order.
sorted_before_autumn:
  warning: >-
    the {unit}s from {low:g} are placed before those from {first:g}; if they belong to the next
    year, set fit.data.wrap: true, and if not, wrap: false
counted_on:
  warning: >-
    the {unit}s start again after {top:g}, so {unit} {low:g} is counted as {counted:g};
    fit.data.wrap: true confirms this, and wrap: false prevents it
numbers_restart:
  error: the times run up to {top:g} and start again from {low:g}
  remedy: >-
    Set fit.data.wrap: true to count {low:g} as {counted:g}, or wrap: false to sort them as they
    are. If they are weeks or months, set unit too.
placed_earlier:
  warning: >-
    {unit} {low:g} comes after {unit} {top:g}, but is placed before it; if it belongs to the next
    year, set fit.data.wrap: true, and if not, wrap: false

offset_out_of_range:
  error: a time or its offset from UTC is out of range
  remedy: Correct it.
local_midnight_assumed:
  warning: >-
    times such as '{text:short}' are taken as local midnight, and so as the next day; to be sure,
    set fit.data.timezone to the data's own, such as Europe/Berlin, or to UTC
may_be_next_day:
  warning: >-
    times such as '{text:short}' keep their day, but may be local midnight of the next, written in
    UTC; set fit.data.timezone to the data's own, such as Europe/Berlin, or to UTC
unknown_zone:
  error: unknown time zone '{zone:short}'
  remedy: Give a name such as Europe/Berlin or Asia/Kolkata, or UTC.

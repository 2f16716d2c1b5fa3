# Merging, summing and differencing a table's rows. message.py explains the fields.

empty_range:
  error: no row lies in this range
  remedy: The rows run from {first:short} to {last:short}.
repeated_column:
  error: "{count} columns have the time '{time:short}', the first on {position}"
  remedy: "Keep one of them.{is_yearly:if  If the numbers start again each year, set wrap: true.}"
repeated_time:
  error: "{count} rows have the time '{time:short}', the first on {position}"
  remedy: >-
    {columns:if They differ in {columns}: choose with fit.data.where. }If each row is one case, set
    fit.data.combine: count. If the rows hold values to be merged, set it to sum, mean, first or
    last.{is_yearly:if  If the numbers start again each year, set wrap: true.}
rows_counted:
  note: "{series:short} is the number of rows at each time"
all_blank:
  warning: "{series:short} is blank in every chosen row, and so is 0 throughout"
total_among_parts:
  warning: >-
    in each sum of {series:short}, one row equals the rest together, and may be their total; leave
    it out with fit.data.where
lacking_rows:
  warning: >-
    the {combine} is missing at {count:count time}, as at '{time:short}', which has {labels:if no
    row for {labels:list 5}}{labels:unless only {rows} of {usual} rows}{blank:unless ; if an absent
    row means no cases, set fit.data.blank: zero}
uneven_sums:
  warning: >-
    the sums have from {fewest} to {most} rows each, so some may lack a part or have one
    twice{blank:unless ; fit.data.blank: zero confirms that an absent row means no cases}
no_entry:
  warning: left out of the count {count:count row} with no entry in {column:short}
negatives_counted:
  warning: >-
    rows are counted whatever {column:short} holds, even '{entry}'; choose rows with fit.data.where,
    or add up values with combine: sum
numbers_counted:
  warning: >-
    {column:short} has '{entry:short}' in several rows, and each is counted as one case; if it holds
    numbers of cases, use combine: sum

wider_spacing:
  warning: >-
    the rows from '{first:short}' to '{last:short}' lie {ratio:.0f} times as far apart as the
    closest, but each count is taken to cover only the shortest step; if it runs from the row
    before, set fit.data.period: previous, and if not, set period to its length
short_first_period:
  warning: >-
    the count at '{time:short}' covers the time from t = 0, which may be less than the rows after it
    cover; set fit.data.origin to the start of its period
title_names_start:
  warning: >-
    the time column is called '{title}', but each count is taken to end at its date; if it starts
    there, set fit.data.stamp: start, and if not, stamp: end
may_start_week:
  warning: >-
    every date is a {day:%A}, on which many agencies start their weeks, but each count is taken to
    end there; if it starts there, set fit.data.stamp: start, and if not, stamp: end
covers_day_before:
  warning: >-
    the count dated '{time:short}' is taken to end at the midnight that begins that date, and so to
    cover the day before; if each count is that of its own date, set fit.data.stamp: start, and if
    not, stamp: end

label_succeeds_another:
  warning: >-
    a new label starts where another ends, whose total fit.data.blank keeps in the sum; if it is the
    same under a new name, write them alike

date_out_of_range:
  error: the date {date} is out of range
  remedy: Correct it.
not_daily:
  error: the rows are not daily
  remedy: Remove this key.
prevalence_not_summed:
  warning: "{series:short} is prevalence, so it takes each period's last day"
no_months:
  error: days that are only numbered have no months
  remedy: Sum into weeks.
no_period_in_range:
  error: no {period} starts in this range
  remedy: Widen it.
no_complete_period:
  error: no {period} has a value for each of its days
  remedy: "If an absent row or a blank means no cases, set fit.data.blank: zero."
incomplete_periods:
  warning: >-
    left out {by_month:if {count:count incomplete month}}{by_month:unless {count:count incomplete
    week}} ({dates}){is_list:if ; if the list covers those days too, include them in
    fit.data.between}{has_gaps:if ; if an absent day had no cases, set fit.data.blank: zero}
period_without_rows:
  warning: the {period} after that of {time} has no rows at all

total_falls:
  error: >-
    {series:short} is a running total, but falls {count:count time}, first from {before:.10g} to
    {after:.10g} at '{time:short}'
  remedy: >-
    Set fit.data.falls: missing to leave out each negative difference, or falls: keep to keep it. If
    the column already holds new cases, remove difference.
fall_accepted:
  warning: >-
    {series:short} is a running total, but falls {count:count time}, first from {before:.10g} to
    {after:.10g} at '{time:short}'; any negative difference is {is_kept:if kept}{is_kept:unless left
    out}
single_total:
  error: one total has no difference
  remedy: Choose more rows.
no_total_before:
  warning: >-
    {series:short} has no difference at {count:count time}, first at '{time:short}', for lack of the
    total before
differenced:
  note: "{series:short} is the rise in the file's running total"

unequal_periods:
  error: the periods differ in length, so it is not clear which are absent
  remedy: Write 0 for each period with no cases.
zeros_added:
  note: no new cases in {count:count period} with no row
long_gap:
  warning: >-
    '{time:short}' adds {count:count period} with no cases; if it is mistyped or stands for an
    unknown time, leave it out with fit.data.between
months_apart:
  error: the dates are months apart, so it is not clear which rows are absent
  remedy: "If each stands for its month, set fit.data.months: true."
fractional_times:
  error: the times are not whole, so the periods in which to count are not clear
  remedy: Round them to days; or for dates, leave time.unit at days.
too_sparse:
  error: the rows are too sparse to show which are absent
  remedy: Set fit.data.period to the length of a reporting period.
off_period:
  error: >-
    '{time}' is not a whole number of periods after '{first}', so it is not clear which rows are
    absent
  remedy: >-
    Set fit.data.period to the length of a reporting period. To add up days, use sum_into instead.
too_many_periods:
  error: the times span more than the limit of {limit:,} periods
  remedy: Look for a mistyped time, or set fit.data.between.

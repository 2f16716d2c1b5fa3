# Reading tables: files, headers, rows and numbers. message.py explains the fields.

# Archives
zip_password:
  error: the zip file needs a password
  remedy: &unpack Unpack it, and name the table itself.
zip_compression:
  error: the zip file uses an unusual compression
  remedy: *unpack
archive_too_large:
  error: it unpacks to more than the limit of {megabytes:g} MB
  remedy: Cut it down to the rows and columns that you need.
nested_archive:
  error: this is a tar file, or an archive within an archive
  remedy: *unpack
damaged_archive:
  error: the archive or workbook cannot be read ({reason:short})
  remedy: "It may be cut short: fetch it again."
no_zip_member:
  error: the zip file has no member '{name:short}'
no_table_in_zip:
  error: the zip file holds no table
  remedy: Check that it is the right one.
several_zip_members:
  error: "the zip file holds several files: {names:list 8}"
  remedy: Name one as fit.data.member.

# Text files
pdf_file:
  error: this is a PDF file, not a table in text
  remedy: Export it as CSV.
needless_member:
  error: this is neither a zip file nor JSON
  remedy: Remove fit.data.member.
empty_file:
  error: the file has no rows
  remedy: Check that it is the right one.
unclosed_quote:
  error: a quoted cell is not closed, or is far too long
  remedy: Look for a stray " on this line.

# JSON
invalid_json:
  error: "the JSON is not valid at line {line}, column {column}: {reason}"
  remedy: Correct it there; or if the file is cut short, fetch it again.
json_too_deep:
  error: the JSON is nested too deeply
  remedy: Export it as CSV.
no_json_member:
  error: the JSON has no list '{name:short}'
no_json_records:
  error: the JSON has no list of records
  remedy: >-
    It should look like [{{"date": "2020-03-01", "cases": 5}}, ...].
several_json_lists:
  error: "the JSON has several lists of records: {names:list 8}"
  remedy: Name one as fit.data.member.
repeated_json_key:
  error: a JSON object has the key '{name:short}' twice
  remedy: Keep one.
json_too_large:
  error: the records make a table of more than {limit:,} cells
  remedy: Keep only the fields that you need.

# Workbooks
sheet_too_large:
  error: >-
    the sheet '{name:short}' reaches row {rows:,} and column {columns:,}, and so spans more than
    {limit:,} cells
  remedy: &stray_cell Delete any stray cell far from the table, or save the sheet as CSV.
sheets_too_large:
  error: the sheets span more than {limit:,} cells
  remedy: *stray_cell
workbook_too_large:
  error: it unpacks to more than {megabytes:g} MB
  remedy: Save the sheet as CSV.
no_sheet:
  error: there is no sheet '{name}'
damaged_workbook:
  error: the workbook cannot be read ({reason:short})
  remedy: Save the sheet as CSV.
first_sheet_only:
  warning: only the first of the sheets {names:list} was read; choose another with sheet
hidden_sheet:
  warning: the sheet '{name:short}' is hidden, but no other has the columns; to confirm it, set sheet
unread_formats:
  warning: >-
    the cells' formats cannot be read, so one that shows 1% is read as 0.01, and an error as a blank

# Headers and columns
shared_title:
  warning: >-
    '{name:short}' stands over {below:list}, and the first is read; to choose, name it as
    '{name:short} {first:short}'
repeated_column:
  error: columns {numbers} are all called '{name:short}'
  remedy: Give its number instead, or under two header rows both names, with a space between.
no_numbered_column:
  error: there is no column {number}
  remedy: The table has {width}.
rows_not_split:
  error: there is no column '{name:short}'
  remedy: Split at {separator}, the rows have one cell; set fit.data.separator.
no_header:
  error: there is no column '{name:short}'
  remedy: "The table seems to have no header: number its columns, from 1."
no_column:
  error: there is no column '{name:short}'
try_across:
  phrase: "{remedy} If the times are in the header, set fit.data.across in place of time."
try_encoding:
  phrase: >-
    {remedy} The file was read as {encoding}, which is a guess that fit.data.encoding can correct.
renamed_column:
  warning: >-
    a second header has '{cell:short}' in place of '{title}', but the rows below are read as
    {title}; if they are another table, leave them out with fit.data.between, or remove them
second_title:
  warning: >-
    the rows under '{title:short}' are read as more of the table above; if they are another, leave
    them out with fit.data.between or where, or remove them
no_such_table:
  error: "{count:if {count} tables match}{count:unless there is no table} '{name:short}'"
  remedy: "Give the number of one of these: {tables:list}."
several_tables:
  error: "rows of one time stand in different tables: {tables:list}"
  remedy: "Choose one with fit.data.table, as in table: {example}."
tables_merged:
  warning: >-
    combine merges rows from different tables: {tables:list}; choose one with fit.data.table, as in
    table: {example}, or list all that belong together

# Tables with their times in the header
no_wide_header:
  error: the table has no header with rows below it
  remedy: Check fit.data.across.
no_times_in_header:
  error: there are no times in the header
  remedy: If the times are in a column, name it as fit.data.time, in place of across.
unmatched_header:
  error: this row is under a second header, which cannot be matched with the first
  remedy: &apart Give each table a file or a sheet of its own.
other_years:
  error: a second header has other years than the first
  remedy: *apart
repeated_label:
  error: "{count} rows have {column:short} = '{label:short}'"
  remedy: >-
    {differing:if They differ in {differing}: choose with fit.data.where. }To add them up, set
    fit.data.combine: sum.
uneven_blocks:
  error: "{name:short} has {rows:count row} here and {above} above"
  remedy: Choose the same rows with fit.data.where.
time_in_two_blocks:
  error: "{name:short} has a value for '{time:short}' under two headers"
  remedy: *apart

# Rows
no_row:
  error: no row has {column:short} = '{value:short}'
merged_codes:
  warning: >-
    {column:short} = '{value:short}' is taken to mean each of {codes:list 5}; to choose one, write
    it as the file does
similar_label:
  warning: "'{cell:short}' is left out; if it belongs, list it under where"
wrong_row_width:
  error: the row has {cells} cells where {width} are expected
  remedy: >-
    A separator inside a number or a name needs quotes round the cell, and an empty cell among
    spaces needs NA. If the header is at fault, number the columns instead.
short_rows:
  warning: the last cells of {rows:count row} are absent, and are taken as missing
unlabelled_rows:
  warning: >-
    left out rows with no {column:short}; if they belong to the label above, set fit.data.fill_down:
    {column:short}
row_without_time:
  error: the row has a value but no time
  remedy: "If it has the time above, set fit.data.fill_down: {column:short}. If not, remove it."
unlike_time:
  error: the time '{time:short}' is not like the others, such as '{example:short}'
  remedy: Correct it, or remove the row.
untimed_rows:
  warning: >-
    left out {rows:count row} with a value but no time{may_fill:if ; if it is the time above, set
    fit.data.fill_down: {column:short}}
no_times:
  error: there are no times in the time column{has_rows:if , which starts with '{first:short}'}
  remedy: Times are numbers, dates, or weeks like 2020-W01.
no_timed_row:
  error: none of the chosen rows has a time
  remedy: Check fit.data.where.
all_before_origin:
  error: every row is before the origin
  remedy: Choose an earlier {start:if time.start}{start:unless one}.
rows_before_origin:
  warning: left out {rows:count row} before the origin
no_values:
  error: "{name:short} has no value in any of the {rows} chosen rows"
  remedy: Choose other rows or another column.

# Numbers
not_a_number:
  error: "{label} is '{cell:short}', which is not a number"
  remedy: &if_missing If it stands for no value, list it under fit.data.missing.
number_with_note:
  error: "{label} is '{cell:short}', which is not a number"
  remedy: >-
    If it means {number}, remove '{note:short}' in the file. To lose the value instead, list it
    under fit.data.missing.
other_decimal_mark:
  error: "{label} is '{cell:short}', but the decimal mark is taken to be '{mark}'"
  remedy: Write all of its numbers alike.
number_too_large:
  error: "{label} is {value:g}, which passes the limit of {limit:g}"
  remedy: *if_missing
no_percent_sign:
  warning: >-
    {label} is in per cent, where 1% is 1, but '{cell:short}' shows no % and is read as it stands;
    check that it is not a share of 1
read_as_percent:
  warning: "{label} is shown in per cent, and read so: 1% is 1, not 0.01"
read_as_thousands:
  warning: >-
    {label} is '{cell:short}', read as {large:.15g} like the whole numbers beside it; if it means
    {small:.15g}, set fit.data.decimal: {mark}
read_as_decimals:
  warning: >-
    {label} is '{cell:short}', read as {small:.15g} after the decimal mark of other columns; if it
    means {large:.15g}, set fit.data.decimal: {mark}
ambiguous_number:
  error: "{label} is '{cell:short}', which may mean {large:.15g} or {small:.15g}"
  remedy: >-
    Name the decimal mark under fit.data: decimal: {as_large} gives {large:.15g}, and decimal:
    {as_small} gives {small:.15g}.

# Baselines
baseline_unclosed_quote:
  error: a quoted cell is not closed, or is far too long
  remedy: &anew Make the baseline anew with `fracflu simulate`.
make_baseline_anew:
  phrase: *anew
damaged_results:
  error: this is not as fracflu wrote it, so R0 and the verdicts cannot be read from it
  remedy: Write it again, or take it out of the baseline's folder.
not_a_baseline:
  error: the columns case, alpha and t are not there
  remedy: A baseline is a folder that `fracflu simulate` wrote.
baseline_lacks_column:
  error: one of case, alpha and t is missing
  remedy: *anew
not_an_order:
  error: "'{cell:short}' is not an order"

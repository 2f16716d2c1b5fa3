# Files, memory and disk, and phrases that many messages share. message.py explains the fields.

about:
  phrase: "{subject}: {message}"
did_you_mean:
  phrase: Did you mean '{name:short 100}'?
choose_from:
  phrase: "Choose from: {names:list}."
no_choice:
  phrase: There are none to choose from.

disk_full:
  error: there is no room to write to {place} ({reason})
  remedy: Free some space, or write to another disk.
out_of_memory:
  error: memory ran out
  remedy: Allow the command more, or ask for fewer runs, output times or --jobs.

no_file:
  error: there is no file {path}
  remedy: "{similar:if Did you mean '{similar:short 100}'?}{similar:unless Check the path.}"
no_folder:
  error: there is no file {path}
  remedy: There is no folder {folder} either.
folder_for_file:
  error: "{path} is a folder"
  remedy: Name a file.
unreadable_file:
  error: "cannot read {path}: {reason}"
file_too_large:
  error: "{path} is larger than the limit of {megabytes:g} MB"
unknown_encoding:
  error: unknown encoding '{encoding}'
  remedy: Try utf-8 or cp1252.
wrong_encoding:
  error: the file is not valid {encoding}
  remedy: Save it again as UTF-8.
not_text:
  error: this is not a text file
  remedy: Save it as plain text.
guessed_encoding:
  warning: >-
    the file is not Unicode and was read as {encoding}, which is a guess; if its names or titles
    look wrong, {key:if set {key}}{key:unless save it as UTF-8}
followed_by:
  phrase: "{message} {other}"
unknown_warning:
  error: no warning has '{code:short}' in its code; `fracflu warnings` lists them all

"""The files, tables and figures of `forecast`."""

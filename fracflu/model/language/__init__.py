"""The expression language: its trees, functions, parser, names and printers."""

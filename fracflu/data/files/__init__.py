"""Text, workbooks, JSON and archives, as grids of cells."""

"""Every error, warning and note: a code, its values, and its wording in `catalogue/`."""

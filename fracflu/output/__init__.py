"""Results into CSV, JSON, figures and terminal tables. Only this package writes files."""

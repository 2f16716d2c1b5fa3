"""The possible readings of a time column, and the one that the file allows."""

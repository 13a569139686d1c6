"""The files that are kept and read again."""

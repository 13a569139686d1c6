"""A recording's results as files for other people and programs."""

"""Results as files and streams for other people and programs."""

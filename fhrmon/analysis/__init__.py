"""A source's samples through the pipeline and into findings, with no threads."""

"""Scoring the pipeline against reference marks."""

"""Decides whether a rhythm is a heart, and whose."""

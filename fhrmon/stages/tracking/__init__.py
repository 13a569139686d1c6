"""Finds a rhythm and follows it, whoever's it is."""

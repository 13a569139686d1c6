"""Takes the mother's heart out of the leads."""

"""The default signal chain. Its folders follow the signal."""

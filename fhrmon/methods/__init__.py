"""The published methods, as stages that can stand in for those of the default chain."""

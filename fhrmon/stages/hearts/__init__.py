"""The mother and the fetus, each followed with the tracking and the evidence."""

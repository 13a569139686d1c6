"""What was found: beats, rates and events."""

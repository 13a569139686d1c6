"""From raw leads at any rate to clean leads at 500 Hz."""

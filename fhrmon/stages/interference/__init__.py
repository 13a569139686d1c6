"""Finds pulses that keep the time of a clock, as a nerve stimulator's do, and cancels them."""

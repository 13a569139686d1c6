"""Samples in: amplifiers, LSL streams and files, all behind one `Source` protocol."""

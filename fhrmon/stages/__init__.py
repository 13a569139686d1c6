"""The causal stages of the signal chain, one to a file."""

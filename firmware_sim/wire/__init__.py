"""Pretend amplifiers. They share no protocol code with the drivers, so each checks the other."""

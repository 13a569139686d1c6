"""Kotas, Jezewski, Kupka and Matonia: state-space averaging for maternal ECG suppression."""

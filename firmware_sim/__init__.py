"""Pretend amplifiers: a maternal-fetal signal model, wire protocols and faults."""

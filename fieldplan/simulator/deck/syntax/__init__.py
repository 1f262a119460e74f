"""Parses a deck's files into keywords and records, without interpreting them."""

"""Exports of a run, shared by the API and the command line."""

"""The job file: what can be read and checked without its model."""

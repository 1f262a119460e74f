"""Running jobs here or on a server: the work behind the commands and the Python API."""

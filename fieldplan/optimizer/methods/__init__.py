"""The methods that a stage can name. `registry.py` lists them, and job/methods.py their keys."""

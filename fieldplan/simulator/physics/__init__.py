"""Fluids, saturation functions, equilibrium and aquifers."""

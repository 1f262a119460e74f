"""Fluids, saturation functions, equilibrium, aquifers and wells."""

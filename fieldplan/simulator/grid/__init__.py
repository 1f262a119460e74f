"""Geometry, transmissibility and the connection of wells to cells."""

"""Wellbores, their equations and controls, and field and economic limits."""

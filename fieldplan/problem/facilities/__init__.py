"""What a plan's wells are tied to at the surface: their groups and their lift tables."""

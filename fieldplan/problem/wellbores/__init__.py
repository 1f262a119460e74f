"""The deck's wells as a plan drills them: in their own place, elsewhere, or as copies."""

"""Text to keywords and records, with no knowledge of what they mean."""

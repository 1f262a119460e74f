"""What a plan may decide, and the plan that a job starts from or is given."""

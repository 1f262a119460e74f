"""A job set against its model: plans, their schedules, their limits and their NPV."""

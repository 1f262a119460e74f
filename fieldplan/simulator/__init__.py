"""(model, schedule) -> production. Knows nothing of money, plans or jobs."""

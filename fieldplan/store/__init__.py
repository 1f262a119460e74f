"""The database: the only record of models, jobs and simulations."""

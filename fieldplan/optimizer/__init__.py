"""From a job to its best plan, by way of batches of simulations that someone else runs."""

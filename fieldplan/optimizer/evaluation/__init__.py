"""Plans to NPVs and gradients, within a budget of simulations."""

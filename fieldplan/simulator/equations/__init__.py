"""The cells' mass balances: their unknowns, residual and Jacobian."""

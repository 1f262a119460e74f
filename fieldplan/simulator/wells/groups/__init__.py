"""Group control: how the limits of the group tree are shared among the wells."""

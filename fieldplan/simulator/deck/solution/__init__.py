"""The SOLUTION section: the initial state and aquifers."""

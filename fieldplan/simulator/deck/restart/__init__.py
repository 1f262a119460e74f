"""RESTART: turns a restarted deck into an ordinary one that starts on the date of the restart.

step.py      one report step of a restart file: its header, arrays and totals
state.py     the cells' state, capillary scaling, threshold pressures and aquifers
wells.py     SKIPREST, and the wells and connections that the earlier run closed
restart.py   `read_restart`, which puts these together and refuses what cannot be restored
"""

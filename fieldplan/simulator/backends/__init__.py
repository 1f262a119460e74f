"""The simulators that a job can use, behind one interface."""

"""Multi-segment wells: the flow through their segments, and the pressure lost in each."""

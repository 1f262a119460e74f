"""The SCHEDULE section: wells, controls and report steps."""

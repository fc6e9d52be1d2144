"""Faults in files that read well, but do not play as their author meant."""

"""Tools for 2D characters of either format."""

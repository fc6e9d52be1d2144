"""Tools for rigs of boxes."""

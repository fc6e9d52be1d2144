"""Tools for Forge's blocks."""

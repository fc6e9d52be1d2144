"""Errors and warnings, in the user's language."""

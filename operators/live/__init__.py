"""Keeping rigs true while they are edited and played. docs/architecture.md has the rules for handlers."""

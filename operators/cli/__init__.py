"""The `rigport` command."""

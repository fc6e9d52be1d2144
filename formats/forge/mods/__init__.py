"""A mod's files around a block: its assets, blockstates and state machines."""

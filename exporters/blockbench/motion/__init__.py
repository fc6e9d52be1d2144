"""A rig's clips as animations."""

"""A rig of any format: its objects, clips, events and setup values, and how it is played."""

"""The Blender parts that several formats share."""

"""Thin wrappers around Blender: versions, curves, drivers, meshes, images and stored records."""

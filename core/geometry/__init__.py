"""Points, transforms, skeletons and meshes, as arrays."""

"""Tools for what only SkelForm has: meshes that bend, and IK."""

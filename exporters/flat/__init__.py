"""What the two 2D exporters share: the rig as a skeleton, its meshes as pieces, and its sampled clips."""

"""A rig as frozen, plain data, settled before anything is made. `scene/build` makes it."""

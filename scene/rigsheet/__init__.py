"""How a rig sheet lies in the scene."""

"""Boxes in the scene, for every format that builds models from them and importing none."""

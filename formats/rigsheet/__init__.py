"""A 2D skeleton in three JSON files, a rig, a sprite sheet and an anim sheet, in two dialects."""

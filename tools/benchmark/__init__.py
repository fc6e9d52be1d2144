"""Rigport's speed, beside Blender's own glTF add-on and beside its targets."""

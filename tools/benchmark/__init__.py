"""Rigport's speed, beside Blender's own glTF add-on and its own targets. Run it by `tools/dev.py benchmark`."""

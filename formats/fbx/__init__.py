"""Binary FBX. Its bytes are encoded by Blender's own add-on, which the caller passes in."""

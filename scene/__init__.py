"""How rigs lie in Blender's data, and what keeps them true to the artist's edits."""

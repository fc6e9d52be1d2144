"""A 2D scene of Godot 4, as a .tscn file with its images."""

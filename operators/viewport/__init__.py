"""The tools of the 3D Viewport outside its sidebar: the Add menu, and clicks."""

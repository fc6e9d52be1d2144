"""2D rigs in the scene: the one way to make a sprite, swap it and order it."""

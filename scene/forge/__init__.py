"""How a Forge block lies in the scene."""

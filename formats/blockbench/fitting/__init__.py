"""Making cubes and keys that a game can take, and telling how exact they have to be."""

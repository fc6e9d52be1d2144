"""From the scene to a document. Nothing here changes the scene or touches the disk."""

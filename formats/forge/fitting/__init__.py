"""From measured boxes and motion to the few things that the format can state."""

"""Changes to a character that keep what it draws, so that a layout can hold it."""

"""From motion that was measured to the keys of a file."""

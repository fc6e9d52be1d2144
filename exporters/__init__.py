"""From the scene to files' bytes, by the steps in `pipeline`. Nothing here changes the scene."""

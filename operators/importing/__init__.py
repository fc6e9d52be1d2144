"""From a click on Import, or a dropped file, to a rig in the scene."""

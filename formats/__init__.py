"""Each format as a typed document: read, check, write and pose. Nothing here imports bpy."""

from . import aliases

aliases.install()

"""What the formats stand on. Like them, nothing here imports bpy."""

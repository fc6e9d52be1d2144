"""Minecraft Forge armatures, with the block models and textures that they animate."""

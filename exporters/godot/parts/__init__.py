"""The nodes that draw: their shapes, images, looks, styles and draw order."""

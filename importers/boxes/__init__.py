"""What the importers of box formats share: boxes as parts, with their materials and images."""

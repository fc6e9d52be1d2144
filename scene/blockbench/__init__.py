"""How a Blockbench model lies in the scene: what its importers and its exporters have to agree on."""

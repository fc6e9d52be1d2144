"""What the exporters of box formats share. It knows no format: what one allows is passed in.

`gather.gather_boxes` gives a rig's meshes as `FoundBox`es, `faces.faces_of` gives each box its faces, and a
`materials.MaterialTable` holds the materials and textures that those show.
"""

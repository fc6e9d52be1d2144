"""How far a .glb or an .fbx may be from Blender, and the shares of that for what adds up to it."""

TOLERANCE = 0.002
"""In Blender's units: a fifth of a pixel, or a thirtieth of a block's sixteenth."""
CHANNEL_TOLERANCE = TOLERANCE / 12
"""How far the thinning of one channel may move anything. A vertex hangs on many."""
SHAPE_TOLERANCE = TOLERANCE / 4
"""How much of a mesh's own bending may be left out of its shapes."""
FLAT_DEPTH = 10 * TOLERANCE
"""A part with less depth than this is flat art, and less motion in depth than this is none."""
NO_AREA = 1e-9
"""In square units. Triangles with less have been scaled to nothing, but for rounding."""

"""How far a .glb or an .fbx may be from Blender, and the shares of that for what adds up to it."""

TOLERANCE = 0.002
"""In Blender's units: a fifth of a pixel, or a thirtieth of a block's sixteenth."""
CHANNEL_TOLERANCE = TOLERANCE / 12
"""How far the thinning of one channel may move anything. A vertex hangs on many."""
SHAPE_TOLERANCE = TOLERANCE / 4
"""How much of a mesh's own bending may be left out of its shapes."""
TURN_TOLERANCE = TOLERANCE / 8
"""How far behind a spin may leave anything, so that engines turn it the right way."""
FLAT_DEPTH = 10 * TOLERANCE
"""A part with less depth than this is flat art, and less motion in depth than this is none."""
NO_AREA = 1e-9
"""In square units. Triangles with less have been scaled to nothing, but for rounding."""
ALIKE = 2e-5
"""In units, or as a scale. Motions that differ by less are the same, but for Blender's single precision."""
HIDING_SCALE = 1e-4
"""A scale below this hides."""
NEXT_TO_NOTHING = 1e-6
"""The scale that stands in for zero, which importers can neither invert nor tell a rotation from."""

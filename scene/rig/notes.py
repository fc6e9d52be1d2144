"""The custom properties in which a rig notes its state for the handlers. None changes its look."""

BONES_NOTE = "rigport_bones_before"
NOTED_BONES = "rigport_bones_noted"
SHOWN_POSE = "rigport_shown_pose"
"""On the armature object, while it is posed or edited: its bones, a digest of them, and where they were."""
RIG_NOTES = (BONES_NOTE, NOTED_BONES, SHOWN_POSE)

POSE_OF = "rigport_pose_of"
"""On a pose bone that has a mirror image: its name, which Paste Pose Flipped hands over with the rest."""
OWN_OF_SIDES = ("rigport_own_first", "rigport_own_second")
"""On the same: its own properties. Each side has another name for that, so that pasting passes it by."""
POSE_NOTES = (POSE_OF, *OWN_OF_SIDES)

KEYED_TEXTURES = "rigport_keyed_textures"
"""On an action: what the numbers of its texture keys stand for."""
VERSIONS = "rigport_versions"
"""On the armature object: what its file held when it was last imported or updated."""

"""Changes to a whole character that leave its look as it is: the order of its bones, and its size."""

from dataclasses import replace

from ..document import Character


def depth_first(character: Character, first_added: int, last_root: int = -1) -> list[int]:
    """The order that the editor expects. Added bones lead among their siblings, next to their parent."""
    children: dict[int, list[int]] = {}
    for index in sorted(range(len(character.bones)), key=lambda index: index < first_added):
        children.setdefault(character.bones[index].parent, []).append(index)
    order = []
    waiting = sorted(children.get(-1, []), key=lambda root: (root == last_root, root), reverse=True)
    while waiting:
        order.append(waiting.pop())
        waiting += children.get(order[-1], [])[::-1]
    return order


def reorder(character: Character, order: list[int]) -> None:
    moved = {old: new for new, old in enumerate(order)} | {-1: -1}
    character.bones = [character.bones[old] for old in order]
    for bone in character.bones:
        bone.parent = moved[bone.parent]
        if bone.visual and (mesh := bone.visual.mesh):
            bone.visual.mesh = replace(
                mesh, binds=[replace(bind, bone=moved[bind.bone]) for bind in mesh.binds]
            )
    for chain in character.chains:
        chain.bones = [moved[bone] for bone in chain.bones]
        chain.target = moved[chain.target]
    for clip in character.clips:
        clip.tracks = {(moved[bone], element): track for (bone, element), track in clip.tracks.items()}


def enlarge(character: Character, factor: float) -> None:
    """Scale a character about its origin, by way of its root bones."""
    for bone in character.bones:
        if bone.parent < 0:
            bone.pos = bone.pos * factor
            bone.scale = bone.scale * factor
        if bone.visual and bone.visual.mesh:
            for bind in bone.visual.mesh.binds:
                if bind.is_path:  # A path does not scale with its bones.
                    bind.weights = [(vertex, weight * factor) for vertex, weight in bind.weights]
    for clip in character.clips:
        for (index, element), track in clip.tracks.items():
            if character.bones[index].parent < 0 and element.startswith(("Position", "Scale")):
                track.values = track.values * factor

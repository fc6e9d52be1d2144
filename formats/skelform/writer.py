"""A character as `armature.json` and `editor.json`."""

from ...core.json.node import Json
from .document import WHITE, Bone, Chain, Character, Clip, Mesh, Style, Visual
from .keyframes import write_keyframes
from .rules import RULES, Rules
from .thumbnail import view_of

LAYOUTS = tuple(RULES)

_EDITOR_BONE = {
    "folded": False,
    "ik_folded": False,
    "meshdef_folded": False,
    "effects_folded": False,
    "ik_disabled": False,
    "locked": False,
    "blacklist": [],
    "group_color": {"r": 0, "g": 0, "b": 0, "a": 0},
}


def write_armature(character: Character, layout: str) -> Json:
    """`armature.json`. For a layout other than its own, `layouts.change_layout` must have come first."""
    rules = RULES[layout]
    families = {bone: number for number, chain in enumerate(character.chains) for bone in chain.bones}
    bones = [_bone(bone, index, families.get(index, -1)) for index, bone in enumerate(character.bones)]
    clips = [
        {"id": number, "name": clip.name, "fps": clip.fps, "keyframes": _keys(clip, character, rules)}
        | clip.extra
        for number, clip in enumerate(character.clips)
    ]
    atlases = [
        {"filename": atlas.filename, "size": dict(zip("xy", atlas.size, strict=True))} | atlas.extra
        for atlas in character.atlases
    ]
    write_rest = _fields_in_lists if rules.has_lists else _fields_on_bones
    return (
        {"version": f"{layout}.0", "baked_ik": character.baked_ik, "img_format": "PNG"}
        | character.extra
        | {"bones": bones, "animations": clips, "atlases": atlases}
        | {"styles": [_style(style, number, rules) for number, style in enumerate(character.styles)]}
        | write_rest(character, bones)
    )


def _keys(clip: Clip, character: Character, rules: Rules) -> list[Json]:
    keys = write_keyframes(clip.tracks, links_keys=rules.has_lists)
    if rules.keys_name_bones:
        for key in keys:
            key["bone_name"] = character.bones[key.pop("bone_id")].name
    if not rules.has_lists:
        for key in keys:
            _drop_if_default(key, "value_str")
    return keys


def _drop_if_default(fields: Json, *names: str) -> None:
    """Remove those fields that say nothing, as the C runtime for 0.4 refuses them."""
    for name in names:
        if not fields.get(name, True):
            del fields[name]


def write_editor(character: Character) -> Json:
    camera = {} if "camera" in character.editor else {"camera": _camera(character)}
    return (
        camera
        | character.editor
        | {"bones": [_EDITOR_BONE | bone.editor for bone in character.bones]}
        | {"styles": [{"active": style.active} | style.editor for style in character.styles]}
    )


def _camera(character: Character) -> Json:
    middle, extent = view_of(character)
    return {"pos": _vector(middle), "zoom": float(max(round(extent), 100))}


def _fields_in_lists(character: Character, bones: list[Json]) -> Json:
    visuals: list[Json] = []
    physics: list[Json] = []
    for bone, written in zip(character.bones, bones, strict=True):
        written["visuals_id"] = len(visuals) if bone.visual else -1
        written["physics_id"] = len(physics) if bone.physics else -1
        if visual := bone.visual:
            pivot = {"pivot_pos": _vector(visual.pivot_pos), "pivot_rot": float(visual.pivot_rot)}
            visuals.append(_visual(visual) | pivot | {"pivot_scale": _vector(visual.pivot_scale)})
        if bone.physics:
            physics.append(bone.physics)
    chains = [
        {"id": number} | _chain(chain, "") | _with_init(mimic_target=chain.mimics) | chain.extra
        for number, chain in enumerate(character.chains)
    ]
    return {"visuals": visuals, "inverse_kinematics": chains, "physics": physics}


def _fields_on_bones(character: Character, bones: list[Json]) -> Json:
    for bone, written in zip(character.bones, bones, strict=True):
        _drop_if_default(written, "hidden", "init_hidden")
        if bone.visual:
            written |= _visual(bone.visual)
        if bone.physics:
            written |= {f"phys_{name}": value for name, value in bone.physics.items()}
    chains = [chain for chain in character.chains if chain.bones]
    for chain in chains:
        bones[chain.bones[0]] |= _chain(chain, "ik_")
    return {"ik_root_ids": [chain.bones[0] for chain in chains]}


def _vector(point: complex) -> Json:
    return {"x": float(point.real), "y": float(point.imag)}


def _with_init(**fields: object) -> Json:
    """The fields with an `init_` copy of each. Runtimes animate a field in place, and go back to that."""
    return fields | {f"init_{name}": value for name, value in fields.items()}


def _bone(bone: Bone, index: int, family: int) -> Json:
    fields = _with_init(
        pos=_vector(bone.pos), rot=float(bone.rot), scale=_vector(bone.scale), hidden=bone.hidden
    )
    return (
        {"id": index, "name": bone.name, "parent_id": bone.parent}
        | fields
        | {"ik_family_id": family}
        | bone.extra
    )


def _visual(visual: Visual) -> Json:
    fields = _with_init(tex=visual.texture, zindex=visual.zindex)
    if visual.tint != WHITE:
        fields |= _with_init(tint=dict(zip("rgba", map(float, visual.tint), strict=True)))
    if visual.mesh:
        fields |= _mesh(visual.mesh)
    return fields | visual.extra


def _mesh(mesh: Mesh) -> Json:
    vertices = [
        {"id": index, "uv": _vector(uv)} | _with_init(pos=_vector(point)) | mesh.vertex_extras.get(index, {})
        for index, (point, uv) in enumerate(zip(mesh.points.tolist(), mesh.uvs.tolist(), strict=True))
    ]
    binds = [
        {"bone_id": bind.bone, "is_path": bind.is_path}
        | {"verts": [{"id": vertex, "weight": float(weight)} for vertex, weight in bind.weights]}
        | bind.extra
        for bind in mesh.binds
    ]
    return {"vertices": vertices, "indices": mesh.triangles.ravel().tolist(), "binds": binds}


def _chain(chain: Chain, prefix: str) -> Json:
    settings = _with_init(**{f"{prefix}mode": chain.mode, f"{prefix}constraint": chain.constraint})
    return {f"{prefix}bone_ids": chain.bones, f"{prefix}target_id": chain.target} | settings


def _style(style: Style, number: int, rules: Rules) -> Json:
    textures = [
        {
            "name": texture.name,
            "offset": {"x": round(texture.region.x), "y": round(texture.region.y)},
            "size": {"x": round(texture.region.width), "y": round(texture.region.height)},
            "atlas_idx": texture.atlas,
        }
        | texture.extra
        for texture in style.textures
    ]
    active = {"active": style.active} if rules.styles_say_active or "active" in style.extra else {}
    return {"id": number, "name": style.name, "textures": textures} | style.extra | active

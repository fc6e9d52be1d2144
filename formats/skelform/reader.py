"""`armature.json` and `editor.json`, in every layout, as one document."""

import cmath

import numpy as np

from ...core.files import limits
from ...core.geometry.planar import UNSCALED
from ...core.images.pictures import Region
from ...core.json.lenient import Slip
from ...core.json.node import Json, Node
from ...core.reporting.language import tr
from ...core.reporting.report import Report
from . import rules
from .document import (
    CONSTRAINTS,
    LOOKS,
    MODES,
    PHYSICS_SETTINGS,
    Bind,
    Bone,
    Chain,
    Character,
    Clip,
    Mesh,
    Style,
    Texture,
    Visual,
)
from .keyframes import BoneLookup, read_tracks
from .rules import version_number

NEWEST = version_number(rules.NEWEST.layout)
_HIGHEST_RATE = 10_000

_LISTS = (
    "bones",
    "visuals",
    "inverse_kinematics",
    "physics",
    "animations",
    "atlases",
    "styles",
    "ik_root_ids",
)
_TOP = (*_LISTS, "version", "baked_ik")
_VISUAL = ("tex", "tint", "zindex", "pivot_pos", "pivot_rot", "pivot_scale", "vertices", "indices", "binds")
_BONE = ("id", "name", "parent_id", "pos", "rot", "scale", "hidden", "is_hidden", "visuals_id", "physics_id")
_CHAIN = ("id", "bone_ids", "target_id", "mode", "constraint", "mimic_target")
_CHAIN_ON_BONE = ("family_id", "bone_ids", "target_id", "mode", "constraint", "mode_str", "constraint_str")
_PHYSICS_VECTORS = ("global_pos", "global_scale")
_PHYSICS_NUMBERS = (*PHYSICS_SETTINGS, "global_rot", "global_orbit", "global_orbit_diff", "global_orbit_vel")


def read_character(root: Node, report: Report) -> Character:
    """Everything but the atlases' images."""
    _require_known_layout(root, report)
    nodes = root["bones"].at_most(limits.BONES, "bones").items()
    character = Character(baked_ik=root["baked_ik"].flag(), extra=root.fields_except(_TOP))
    character.rules = rules.rules_for(root["version"].text(""))
    lists = {name: root[name].items() for name in ("visuals", "physics")}
    for index, node in enumerate(nodes):
        with report.reading_on():
            character.bones.append(_read_bone(node, index, len(nodes), lists))
    with report.reading_on():
        character.chains = _read_chains(root, nodes)
    with report.reading_on():
        atlas_count = len(root["atlases"].items())
        styles = root["styles"].at_most(limits.BONES, "styles")
        character.styles = [_read_style(node, atlas_count) for node in styles.items()]
    names = [bone.name for bone in character.bones]
    bones = BoneLookup(len(nodes), names, character.rules.keys_name_bones)
    for node in root["animations"].at_most(limits.CLIPS, "clips").items():
        with report.reading_on():
            character.clips.append(_read_clip(node, bones, report))
    report.raise_refusal()
    _require_within_reach(character.bones, nodes)
    for bone, element in {channel for clip in character.clips for channel in clip.tracks}:
        if element in LOOKS:
            character.bones[bone].visual = character.bones[bone].visual or Visual()
    if not character.rules.has_mesh_pivots:
        _clear_mesh_pivots(character.bones)
    return character


def _clear_mesh_pivots(bones: list[Bone]) -> None:
    """Drop the pivots of meshes, as the editor does in a layout that has none."""
    for bone in bones:
        if bone.visual and bone.visual.mesh:
            bone.visual.clear_pivot()


def _require_known_layout(root: Node, report: Report) -> None:
    if not isinstance(root["bones"].value, list):
        raise root["bones"].expected(tr("the list of bones of a SkelForm armature"))
    version = root["version"].text("")
    if not root["atlases"].exists:
        cause = tr("this armature (version {}) has no `atlases` list", version or tr("unknown"))
        raise root.error(tr("{}: it is from before SkelForm 0.2; save it again in a later editor", cause))
    if version_number(version) > NEWEST:
        report.warn(
            root["version"].place,
            tr("{} is newer than {}, by whose rules it is read", version, rules.NEWEST.layout),
        )


def _require_within_reach(bones: list[Bone], nodes: list[Node]) -> None:
    """Refuse a bone that lies too far out or is too large. Modest numbers multiply down a long chain."""

    def scaled(point: complex, scale: complex) -> complex:
        return complex(point.real * scale.real, point.imag * scale.imag)

    poses = {-1: (0j, 0.0, UNSCALED)}
    for index, (bone, node) in enumerate(zip(bones, nodes, strict=True)):
        pos, rot, scale = poses[bone.parent]
        pos += scaled(bone.pos, scale) * cmath.rect(1, rot)
        scale = scaled(bone.scale, scale)
        poses[index] = pos, rot + bone.rot, scale
        largest = max(map(abs, (pos.real, pos.imag, scale.real, scale.imag)))
        if largest > limits.MAGNITUDE:
            cause = tr("with its parents', its position or scale comes to {:.10g}", largest)
            raise node.error(tr("{}, beyond the limit of {:,}", cause, limits.MAGNITUDE))


def _unknown(node: Node, known: tuple[str, ...]) -> Json:
    """The fields to keep for an export. Those with `init_` only repeat known ones, for runtimes."""
    return node.fields_except({key for key in node.fields() if key.removeprefix("init_") in known})


def _vector(node: Node, default: complex | None = None) -> complex:
    if default is not None and not node.exists:
        return default
    return complex(node["x"].measure(), node["y"].measure())


def _read_bone(node: Node, index: int, count: int, lists: dict[str, list[Node]]) -> Bone:
    if node["id"].integer(index) != index:
        raise node["id"].expected(tr("{}, its place in the list", index))
    parent = node["parent_id"].index(count, "bones", optional=True)
    if parent >= index:
        raise node["parent_id"].error(tr("a parent must come before its children; these may form a loop"))
    unknown = _unknown(node, (*_BONE, *_VISUAL, *(f"ik_{name}" for name in _CHAIN_ON_BONE)))
    return Bone(
        name=node["name"].text(""),
        parent=parent,
        pos=_vector(node["pos"]),
        rot=node["rot"].number(0),
        scale=_vector(node["scale"], UNSCALED),
        hidden=_is_hidden(node),
        visual=_visual_of(node, lists["visuals"], count),
        physics=_physics_of(node, lists["physics"]),
        extra={key: value for key, value in unknown.items() if not key.startswith("phys_")},
    )


def _is_hidden(bone: Node) -> bool:
    node = bone["hidden"] if bone["hidden"].exists else bone["is_hidden"]
    is_old_number = type(node.value) is int and not bone["visuals_id"].exists
    return bool(node.value) if is_old_number else node.flag()


def _listed(index: Node, listing: list[Node], things: str) -> Node | None:
    found = index.index(len(listing), things, optional=True)
    return listing[found] if found >= 0 else None


def _visual_of(bone: Node, visuals: list[Node], bone_count: int) -> Visual | None:
    """A bone's visual, from the list or, until 0.5, from the bone's own fields."""
    if listed := _listed(bone["visuals_id"], visuals, "visuals"):
        return _read_visual(listed, _unknown(listed, _VISUAL), bone_count)
    has_its_own = not bone["visuals_id"].exists and (bone["tex"].exists or bone["vertices"].exists)
    return _read_visual(bone, {}, bone_count) if has_its_own else None


def _physics_of(bone: Node, physics: list[Node]) -> Json | None:
    """A bone's physics, from the list or, until 0.5, from the bone's own fields."""
    if listed := _listed(bone["physics_id"], physics, "physics"):
        fields = dict(listed.entries())
    else:
        fields = {key.removeprefix("phys_"): bone[key] for key in bone.fields() if key.startswith("phys_")}
        fields.pop("rot_resistance", None)
    return {name: _physics_value(name, node) for name, node in fields.items() if node.exists} or None


def _physics_value(name: str, node: Node) -> object:
    if name in _PHYSICS_VECTORS:
        return {axis: node[axis].number() for axis in "xy"}
    return node.number() if name in _PHYSICS_NUMBERS else node.kept()


def _read_visual(node: Node, extra: Json, bone_count: int) -> Visual:
    return Visual(
        texture=node["tex"].text(""),
        tint=tuple(node["tint"][part].number(1) for part in "rgba"),
        zindex=node["zindex"].integer(0),
        pivot_pos=_vector(node["pivot_pos"], 0j),
        pivot_rot=node["pivot_rot"].number(0),
        pivot_scale=_vector(node["pivot_scale"], UNSCALED),
        mesh=_read_mesh(node, bone_count) if node["vertices"].items() else None,
        extra=extra,
    )


def _read_mesh(node: Node, bone_count: int) -> Mesh:
    vertices = node["vertices"].items()
    indices = [index.index(len(vertices), "vertices") for index in node["indices"].items()]
    if len(indices) % 3:
        raise node["indices"].error(tr("{} indices do not make whole triangles", len(indices)))
    extras = (_unknown(vertex, ("id", "pos", "uv")) for vertex in vertices)
    return Mesh(
        np.array([_vector(vertex["pos"]) for vertex in vertices]),
        np.array([_vector(vertex["uv"]) for vertex in vertices]),
        np.array(indices, int).reshape(-1, 3),
        [_read_bind(bind, bone_count, len(vertices)) for bind in node["binds"].items()],
        {index: extra for index, extra in enumerate(extras) if extra},
    )


def _read_bind(node: Node, bone_count: int, vertex_count: int) -> Bind:
    bone = node["bone_id"] if node["bone_id"].exists else node["id"]
    weights = [
        (each["id"].index(vertex_count, "vertices"), each["weight"].measure())
        for each in node["verts"].items()
    ]
    extra = node.fields_except(("id", "bone_id", "is_path", "verts"))
    return Bind(bone.index(bone_count, "bones", optional=True), node["is_path"].flag(), weights, extra)


def _read_chains(root: Node, bones: list[Node]) -> list[Chain]:
    if root["inverse_kinematics"].exists:
        families = root["inverse_kinematics"].at_most(limits.BONES, "IK families").items()
        return [_read_chain(node, "", len(bones)) for node in families]
    firsts = [bones[node.index(len(bones), "bones")] for node in root["ik_root_ids"].items()]
    return [_read_chain(bone, "ik_", len(bones)) for bone in firsts]


def _read_chain(node: Node, prefix: str, bone_count: int) -> Chain:
    def choice(name: str, choices: tuple[str, ...]) -> str:
        spelt = node[f"{prefix}{name}_str"] if node[f"{prefix}{name}_str"].exists else node[prefix + name]
        if type(spelt.value) is int:
            return choices[spelt.index(len(choices), "choices")]
        return spelt.choice(choices, choices[0])

    return Chain(
        [bone.index(bone_count, "bones") for bone in node[f"{prefix}bone_ids"].items()],
        node[f"{prefix}target_id"].index(bone_count, "bones", optional=True),
        choice("mode", MODES),
        choice("constraint", CONSTRAINTS),
        node[f"{prefix}mimic_target"].flag(),
        {} if prefix else _unknown(node, _CHAIN),
    )


def _read_style(node: Node, atlas_count: int) -> Style:
    listed = node["textures"].at_most(limits.BONES, "textures").items()
    textures = [_read_texture(each, atlas_count) for each in listed]
    extra = node.fields_except(("id", "name", "textures", "active"))
    return Style(node["name"].text(""), textures, node["active"].flag(True), extra)


def _read_texture(node: Node, atlas_count: int) -> Texture:
    is_implied = atlas_count and not node["atlas_idx"].exists
    return Texture(
        node["name"].text(""),
        0 if is_implied else node["atlas_idx"].index(atlas_count, "atlases"),
        Region(*(_whole_pixels(node[field][axis]) for field in ("offset", "size") for axis in "xy")),
        node.fields_except(("name", "offset", "size", "atlas_idx")),
    )


def _whole_pixels(node: Node) -> int:
    pixels = round(node.number())
    limits.require_at_most(limits.IMAGE_SIDE, abs(pixels), "pixels", node.place)
    if isinstance(node.value, float):
        node.forgive(Slip.DECIMAL_POINT)
    return pixels


def _read_clip(node: Node, bones: BoneLookup, report: Report) -> Clip:
    fps = node["fps"].integer()
    if not 0 < fps <= _HIGHEST_RATE:
        raise node["fps"].expected(tr("a frame rate from 1 to {:,}", _HIGHEST_RATE))
    tracks = read_tracks(node["keyframes"], bones, report)
    clip = Clip(node["name"].text(""), fps, tracks, node.fields_except(("id", "name", "fps", "keyframes")))
    limits.require_at_most(limits.CLIP_SECONDS, clip.last_frame / fps, "seconds", node.place)
    return clip


def read_editor(root: Node, character: Character, report: Report) -> None:
    """Give a character the editor's state. Nothing of it is applied unless all of it can be read."""
    rest = root.fields_except(("bones", "styles"))
    bones = [node.fields_except(()) for node in root["bones"].items()]
    styles = [(node["active"].flag(True), node.fields_except(("active",))) for node in root["styles"].items()]
    is_stated = character.rules.styles_say_active and not all(style.active for style in character.styles)
    for name, wanted in (("bones", character.bones), ("styles", character.styles)):
        if len(root[name].items()) < len(wanted):
            report.breaks_game(
                root[name].place, tr("the editor crashes, as it has fewer entries than {}", name)
            )
    character.editor = rest
    for bone, fields in zip(character.bones, bones, strict=False):
        bone.editor = fields
    for style, (is_active, fields) in zip(character.styles, styles, strict=False):
        style.editor = fields
        if not is_stated:
            style.active = is_active

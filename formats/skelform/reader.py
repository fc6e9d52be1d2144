"""`armature.json` and `editor.json`, in every layout, as one document."""

import re

import numpy as np

from .. import limits
from ..node import Json, Node
from ..pictures import Region
from ..planar import UNSCALED
from ..report import Report
from .document import (
    CONSTRAINTS,
    MODES,
    PHYSICS_SETTINGS,
    TEXTURE,
    TINTS,
    ZINDEX,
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
from .keyframes import read_tracks

NEWEST = (0, 7)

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
_TOP = (*_LISTS, "version", "baked_ik", "cached_bones_comment")
_VISUAL = ("tex", "tint", "zindex", "pivot_pos", "pivot_rot", "pivot_scale", "vertices", "indices", "binds")
_BONE = ("id", "name", "parent_id", "pos", "rot", "scale", "hidden", "is_hidden", "visuals_id", "physics_id")
_CHAIN = ("id", "bone_ids", "target_id", "mode", "constraint", "mimic_target")
_CHAIN_ON_BONE = ("family_id", "bone_ids", "target_id", "mode", "constraint", "mode_str", "constraint_str")
_PHYSICS_VECTORS = ("global_pos", "global_scale")
_PHYSICS_NUMBERS = (*PHYSICS_SETTINGS, "global_rot", "global_orbit", "global_orbit_diff", "global_orbit_vel")


def read_character(root: Node, report: Report) -> Character:
    """Everything but the atlases' images."""
    _require_known_layout(root, report)
    nodes = root["bones"].items()
    limits.require_at_most(limits.BONES, len(nodes), "bones", root["bones"].place)
    character = Character(baked_ik=root["baked_ik"].flag(), extra=root.fields_except(_TOP))
    lists = {name: root[name].items() for name in ("visuals", "physics")}
    for index, node in enumerate(nodes):
        with report.reading_on():
            character.bones.append(_read_bone(node, index, len(nodes), lists))
    with report.reading_on():
        character.chains = _read_chains(root, nodes)
    with report.reading_on():
        character.styles = [
            _read_style(node, len(root["atlases"].items())) for node in root["styles"].items()
        ]
    for node in root["animations"].items():
        with report.reading_on():
            character.clips.append(_read_clip(node, len(nodes), report))
    report.raise_refusal()
    for bone, element in {channel for clip in character.clips for channel in clip.tracks}:
        if element in (TEXTURE, ZINDEX, *TINTS):
            character.bones[bone].visual = character.bones[bone].visual or Visual()
    return character


def _require_known_layout(root: Node, report: Report) -> None:
    if not isinstance(root["bones"].value, list):
        raise root["bones"].expected("the list of bones of a SkelForm armature")
    version = root["version"].text("")
    if not root["atlases"].exists:
        cause = "has no `atlases` list: it is from before SkelForm 0.2, and has to be saved again in a later editor"
        raise root.error(f"this armature (version {version or 'unknown'}) {cause}")
    if tuple(map(int, re.findall(r"[0-9]{1,6}", version)[:2])) > NEWEST:
        report.warn(root["version"].place, f"{version} is newer than 0.7, by whose rules it is read")


def _unknown(node: Node, known: tuple[str, ...]) -> Json:
    """`init_` fields only repeat others, for runtimes."""
    return {key: value for key, value in node.fields().items() if key.removeprefix("init_") not in known}


def _vector(node: Node, default: complex | None = None) -> complex:
    return (
        default
        if default is not None and not node.exists
        else complex(node["x"].number(), node["y"].number())
    )


def _read_bone(node: Node, index: int, count: int, lists: dict[str, list[Node]]) -> Bone:
    if node["id"].integer(index) != index:
        raise node["id"].expected(f"{index}, its place in the list")
    parent = node["parent_id"].index(count, "bones", optional=True)
    if parent >= index:
        raise node["parent_id"].error("a parent must come before its children; these may form a loop")
    visual, physics = (
        lists[name][found]
        if (found := node[f"{name}_id"].index(len(lists[name]), name, optional=True)) >= 0
        else None
        for name in ("visuals", "physics")
    )
    on_bone = {
        key[5:]: node[key]
        for key in node.fields()
        if key.startswith("phys_") and key != "phys_rot_resistance"
    }
    has_own_visual = not node["visuals_id"].exists and (node["tex"].exists or node["vertices"].exists)
    unknown = _unknown(node, (*_BONE, *_VISUAL, *(f"ik_{name}" for name in _CHAIN_ON_BONE)))
    return Bone(
        name=node["name"].text(""),
        parent=parent,
        pos=_vector(node["pos"]),
        rot=node["rot"].number(0),
        scale=_vector(node["scale"], UNSCALED),
        hidden=node["hidden"].flag(node["is_hidden"].flag()),
        visual=_read_visual(visual, _unknown(visual, _VISUAL), count)
        if visual
        else _read_visual(node, {}, count)
        if has_own_visual
        else None,
        physics=_read_physics(dict(physics.entries()) if physics else on_bone),
        extra={key: value for key, value in unknown.items() if not key.startswith("phys_")},
    )


def _read_physics(fields: dict[str, Node]) -> Json | None:
    def value(name: str, node: Node) -> object:
        if name in _PHYSICS_VECTORS:
            return {axis: node[axis].number() for axis in "xy"}
        return node.number() if name in _PHYSICS_NUMBERS else node.value

    return {name: value(name, node) for name, node in fields.items() if node.exists} or None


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
        raise node["indices"].error(f"{len(indices)} indices do not make whole triangles")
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
        (each["id"].index(vertex_count, "vertices"), each["weight"].number())
        for each in node["verts"].items()
    ]
    extra = node.fields_except(("id", "bone_id", "is_path", "verts"))
    return Bind(bone.index(bone_count, "bones", optional=True), node["is_path"].flag(), weights, extra)


def _read_chains(root: Node, bones: list[Node]) -> list[Chain]:
    if root["inverse_kinematics"].exists:
        return [_read_chain(node, "", len(bones)) for node in root["inverse_kinematics"].items()]
    firsts = [bones[node.index(len(bones), "bones")] for node in root["ik_root_ids"].items()]
    return [_read_chain(bone, "ik_", len(bones)) for bone in firsts]


def _read_chain(node: Node, prefix: str, bone_count: int) -> Chain:
    def choice(name: str, choices: tuple[str, ...]) -> str:
        spelt = node[f"{prefix}{name}_str"] if node[f"{prefix}{name}_str"].exists else node[prefix + name]
        return (
            choices[spelt.index(len(choices), "choices")]
            if type(spelt.value) is int
            else spelt.choice(choices, choices[0])
        )

    return Chain(
        [bone.index(bone_count, "bones") for bone in node[f"{prefix}bone_ids"].items()],
        node[f"{prefix}target_id"].index(bone_count, "bones", optional=True),
        choice("mode", MODES),
        choice("constraint", CONSTRAINTS),
        node[f"{prefix}mimic_target"].flag(),
        {} if prefix else _unknown(node, _CHAIN),
    )


def _read_style(node: Node, atlas_count: int) -> Style:
    textures = [
        Texture(
            each["name"].text(""),
            each["atlas_idx"].index(atlas_count, "atlases")
            if each["atlas_idx"].exists or not atlas_count
            else 0,
            Region(*(round(each[field][axis].number()) for field in ("offset", "size") for axis in "xy")),
            each.fields_except(("name", "offset", "size", "atlas_idx")),
        )
        for each in node["textures"].items()
    ]
    return Style(node["name"].text(""), textures, extra=node.fields_except(("id", "name", "textures")))


def _read_clip(node: Node, bone_count: int, report: Report) -> Clip:
    fps = node["fps"].integer()
    if not 0 < fps <= 10_000:
        raise node["fps"].expected("a frame rate from 1 to 10,000")
    tracks = read_tracks(node["keyframes"], bone_count, report)
    clip = Clip(node["name"].text(""), fps, tracks, node.fields_except(("id", "name", "fps", "keyframes")))
    limits.require_at_most(limits.CLIP_SECONDS, clip.last_frame / fps, "seconds", node.place)
    return clip


def read_editor(root: Node, character: Character, report: Report) -> None:
    character.editor = root.fields_except(("bones", "styles"))
    for name, wanted in (("bones", character.bones), ("styles", character.styles)):
        if len(root[name].items()) < len(wanted):
            report.breaks_game(
                root[name].place, f"the editor crashes, as there are fewer entries than {name}"
            )
    for bone, node in zip(character.bones, root["bones"].items(), strict=False):
        bone.editor = node.fields()
    for style, node in zip(character.styles, root["styles"].items(), strict=False):
        style.active, style.editor = node["active"].flag(True), node.fields_except(("active",))

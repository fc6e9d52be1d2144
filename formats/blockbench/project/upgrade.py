"""Bringing the JSON of a project from version 3 or early 4 up to 4.10, in place, as the editor does."""

import re

from ....core.json.node import Node
from ....core.reporting.language import tr
from ..model import JAVA_BLOCK
from ..spelling import Dialect

USUAL_VERSION = "4.10"
"""Blockbench 4 and 5 both open it."""

_NEWEST = 5
_VERSION = re.compile(r"\s*([0-9]{1,4})(?:\.([0-9]{1,4}))?")
_POINT_FIELDS = ("x", "y", "z", "effect", "locator", "script", "file", "instructions")


def upgrade(root: Node) -> Dialect:
    """The dialect that the project is in afterwards is returned."""
    meta = root["meta"]
    version = _version_of(meta["format_version"] if meta["format_version"].exists else meta["format"])
    if version[0] == _NEWEST:
        return Dialect.PROJECT_5
    meta.fields().setdefault("model_format", "bedrock_old" if meta["bone_rig"].flag() else JAVA_BLOCK)
    if version < (4, 5):
        meta.fields()["format_version"] = USUAL_VERSION
        _upgrade_cubes(root)
        for animation in root["animations"].items():
            _upgrade_animation(animation)
    if version < (3, 2):
        _reverse_z_rotations(root["outliner"])
    return Dialect.PROJECT_4


def _version_of(node: Node) -> tuple[int, int]:
    found = _VERSION.match(str(node.value))
    if found is None:
        raise node.expected(tr("the version of a Blockbench project"))
    if int(found[1]) > _NEWEST:
        raise node.error(tr("this is from a newer Blockbench than Rigport knows; update the add-on"))
    return int(found[1]), int(found[2] or 0)


def _upgrade_cubes(root: Node) -> None:
    if root["cubes"].exists and not root["elements"].exists:
        root.fields()["elements"] = root.fields().pop("cubes")
    if root["meta"]["box_uv"].flag():
        for element in root["elements"].items():
            if element["shade"].value is False:
                del element.fields()["shade"]
                element.fields()["mirror_uv"] = True


def _upgrade_animation(node: Node) -> None:
    if node["bones"].exists and not node["animators"].exists:
        node.fields()["animators"] = node.fields().pop("bones")
    for key, animator in node["animators"].entries():
        if isinstance(animator.value, list):
            node["animators"].fields()[key] = {"keyframes": animator.value}
        for keyframe in node["animators"][key]["keyframes"].items():
            _upgrade_keyframe(keyframe)


def _upgrade_keyframe(node: Node) -> None:
    fields = node.fields()
    if not fields.get("data_points"):
        fields["data_points"] = [{name: fields.pop(name) for name in _POINT_FIELDS if name in fields}]
    for point in node["data_points"].items():
        if point["instructions"].exists:
            point.fields()["script"] = point.fields().pop("instructions")


def _reverse_z_rotations(children: Node) -> None:
    for child in children.items():
        if isinstance(child.value, dict):
            _reverse_z_rotations(child["children"])
            if child["rotation"].exists:
                x, y, z = child["rotation"].numbers(3)
                child.fields()["rotation"] = [x, y, -z + 0.0]

"""Updating a rig from a file that a colleague has changed."""

import copy
import zipfile

import bpy

from rigport.operators.exporting import last_result

from . import blender, compare, files
from .everything import everything

OURS = ("['rigport_", "Solver")


def update(kind, path, **options):
    """The lines of Last Result by their headings, and the warnings."""
    blender.load(kind, path, update_active=True, **options)
    result = last_result.current()
    lines = (line.partition(": ") for line in result.changes)
    warnings = [str(finding) for group in result.groups for finding in group.findings]
    return {heading: names.split(", ") for heading, _, names in lines if names}, warnings


def assert_plays(kind, rig, path, *clips):
    """Blender draws what the game draws from this file."""
    for clip in clips:
        error = compare.WITH[kind](rig, path, clip)
        assert error < compare.TOLERANCE[kind], (clip, error)


def assert_exports_again(kind, rig, folder, *clips):
    with blender.warnings() as found:
        path = blender.save(kind, folder / "again")
    assert found == []
    assert_plays(kind, rig, path, *clips)


def edited_skf(path, change, name="theirs.skf", **members):
    """A copy of a .skf file, after `change` has had its document."""
    with zipfile.ZipFile(path) as archive:
        content = {each: archive.read(each) for each in archive.namelist()}
    document = files.member(path)
    change(document)
    editor = files.member(path, "editor.json")
    for listing, entry in (("bones", {"folded": False}), ("styles", {"active": False})):
        editor[listing] = [entry] * (len(document[listing]) - len(editor[listing])) + editor[listing]
    content |= {"armature.json": document, "editor.json": editor} | members
    return files.put(path.with_name(name), files.zipped(content))


def bone_id(document, name):
    return next(bone["id"] for bone in document["bones"] if bone["name"] == name)


def add_clip(document, name, keys):
    clip = copy.deepcopy(files.character([], {name: keys})["animations"][0])
    document["animations"].append(clip | {"id": len(document["animations"])})


def keys_of(clip):
    return {
        (curve.data_path, curve.array_index): [tuple(key.co) for key in curve.keyframe_points]
        for curve in blender.curves_of(bpy.data.actions[clip])
        if "Solver" not in curve.data_path
    }


def artists_data():
    """`everything` but the add-on's own notes, and what it solves."""
    bpy.context.view_layer.update()
    return {path: value for path, value in everything().items() if not any(map(path.__contains__, OURS))}

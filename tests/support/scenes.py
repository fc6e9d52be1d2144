"""Exporting a Godot scene, and looking into it with Rigport's own reader and player."""

import bpy
import numpy as np

from rigport.core.files.options import ReadSettings
from rigport.core.reporting.report import Report
from rigport.formats.godot.pose import PlayedScene
from rigport.formats.godot.reader import load_scene

from . import blender


def export(folder, name="hero", **options):
    """The path of a scene that was exported without a warning."""
    path, found = export_with_findings(folder, name, **options)
    assert found == []
    return path


def export_with_findings(folder, name="hero", **options):
    path = folder / f"{name}.tscn"
    with blender.warnings() as found:
        assert bpy.ops.export_scene.rigport_tscn(filepath=str(path), **options) == {"FINISHED"}
    return path, list(dict.fromkeys(found))


def read(path):
    return load_scene(path, ReadSettings(), Report())


def nodes(path, kind=None):
    """By their paths."""
    return {node.path: node for node in read(path).root.with_descendants() if kind in (None, node.kind)}


def animations(path, player="AnimationPlayer"):
    return {animation.name: animation for animation in nodes(path)[player].animations}


def tracks(path, clip, player="AnimationPlayer"):
    return {track.path: track for track in animations(path, player)[clip].tracks}


def corners(path, clip, seconds):
    """For each time, the corners of all that is drawn, in Blender's pixels."""
    scene = read(path)
    played = PlayedScene(scene, animations(path)[clip], np.array(seconds))
    drawing = [each.path for each in scene.root.with_descendants() if each.kind in ("Sprite2D", "Polygon2D")]
    found = [[] for _ in seconds]
    for each in (each for node in drawing for each in played.drawings(node)):
        has_size = np.abs(each.points - each.points[:, :1]).max(axis=1) > 1e-3
        for row in np.flatnonzero(each.has_look & each.is_visible & has_size):
            found[row] += [(point.real, -point.imag) for point in each.points[row]]
    return found

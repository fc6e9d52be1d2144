"""Driving Blender as a user does, and reading what it evaluates."""

import math
import subprocess
import sys
import textwrap
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
OPERATORS = {"forge": "forge_armature", "skelform": "skelform", "rigsheet": "rigsheet"}
OPERATORS |= {"bbmodel": "rigport_bbmodel", "geo": "rigport_geo"}
OUTPUTS = {"forge": "assets/out/armatures/block/out.json", "skelform": "out.skf", "rigsheet": "out.rig.json"}
OUTPUTS |= {"bbmodel": "out.bbmodel", "geo": "assets/out/geo/entity/out.geo.json"}


def clear():
    bpy.ops.wm.read_homefile(use_empty=True)


def load(kind, path, **options):
    assert getattr(bpy.ops.import_scene, OPERATORS[kind])(filepath=str(path), **options) == {"FINISHED"}
    return bpy.context.view_layer.objects.active


def save(kind, folder, **options):
    path = folder / OUTPUTS[kind]
    assert getattr(bpy.ops.export_scene, OPERATORS[kind])(filepath=str(path), **options) == {"FINISHED"}
    return path


@contextmanager
def warnings():
    """The warnings that operators report meanwhile."""
    from rigport.core.reporting.report import Report

    found, add = [], Report._add
    Report._add = lambda report, finding: (found.append(str(finding)), add(report, finding))[1]
    try:
        yield found
    finally:
        Report._add = add


def rigport(*words, **options):
    """Run the command line in a process of its own."""
    command = [
        sys.executable,
        "-P",
        ROOT / "operators/cli/bootstrap.py",
        "--run",
        "operators.cli.commands",
        *words,
    ]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)


def python(script, *words):
    """Run a script in a Blender of its own, with the add-on only if the script asks for it."""
    start = f"""
        import importlib.util, os, sys, bpy
        def add_on():
            spec = importlib.util.spec_from_file_location("rigport", {str(ROOT / "__init__.py")!r})
            sys.modules["rigport"] = module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            module.register()
    """
    # The bpy module can hang on its way out, as it does once a Python driver has run.
    whole = "\n".join((textwrap.dedent(start), textwrap.dedent(script), "sys.stdout.flush(); os._exit(0)"))
    command = [sys.executable, "-c", whole, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False, timeout=200)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def save_blend(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return path


def reopen(path):
    bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)


def bring(library, name, link=False, override=False):
    """The rig of a collection in another .blend: appended, linked, or linked with an override."""
    with bpy.data.libraries.load(str(library), link=link or override) as (_, wanted):
        wanted.collections = [name]
    collection, context = wanted.collections[0], bpy.context
    context.scene.collection.children.link(collection)
    if override:
        linked = collection
        collection = collection.override_hierarchy_create(
            context.scene, context.view_layer, do_fully_editable=True
        )
        if linked in context.scene.collection.children.values():
            context.scene.collection.children.unlink(linked)
    context.view_layer.update()
    context.view_layer.objects.active = next(
        each for each in collection.all_objects if each.type == "ARMATURE"
    )
    return context.view_layer.objects.active


def assign(rig, clip):
    action = bpy.data.actions[clip]
    if rig.animation_data_create().action != action:
        rig.animation_data.action = action
        if hasattr(action, "slots") and not rig.animation_data.action_slot:
            rig.animation_data.action_slot = action.slots[0]
    return action


def go_to(frame):
    frame = round(frame, 5)
    bpy.context.scene.frame_set(math.floor(frame), subframe=frame % 1)


def seek(rig, clip, share):
    start, end = assign(rig, clip).frame_range
    go_to(start + share * (end - start))


def fps():
    return bpy.context.scene.render.fps / bpy.context.scene.render.fps_base


def curves_of(action):
    if hasattr(action, "layers"):
        return [
            curve for layer in action.layers for bag in layer.strips[0].channelbags for curve in bag.fcurves
        ]
    return list(action.fcurves)


def curve(clip, bone, attribute, index=0):
    path = f'pose.bones["{bone}"]{"" if attribute[0] == "[" else "."}{attribute}'
    return next(c for c in curves_of(bpy.data.actions[clip]) if (c.data_path, c.array_index) == (path, index))


def drawn(rig=None):
    """World positions of the corners of every face that renders and has an area."""
    graph, found = bpy.context.evaluated_depsgraph_get(), [np.empty((0, 3))]
    for part in bpy.context.scene.objects:
        if (
            part.type != "MESH"
            or part.evaluated_get(graph).hide_render
            or (rig and part.parent not in (rig, None))
        ):
            continue
        shown = part.evaluated_get(graph)
        points = np.array([shown.matrix_world @ vertex.co for vertex in shown.data.vertices])
        for face in shown.data.polygons:
            ring = points[list(face.vertices)]
            spokes = ring[1:] - ring[0]
            if np.linalg.norm(np.cross(spokes[:-1], spokes[1:])) > 1e-5 * np.linalg.norm(spokes):
                found.append(ring)
    return np.concatenate(found)


def drawn_pixels(rig=None):
    return drawn(rig)[:, [0, 2]] * 100


def drawn_blocks(rig=None):
    return drawn(rig)[:, [0, 2, 1]] * (1, 1, -1)


def head_pixels(rig, bone):
    shown = rig.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return np.array(shown.matrix_world @ shown.pose.bones[bone].head)[[0, 2]] * 100


def apart(first, second):
    """How far the worst point of either set is from the other set."""
    first, second = np.asarray(first), np.asarray(second)
    if not len(first) or not len(second):
        return 0.0 if len(first) == len(second) else math.inf
    distances = np.linalg.norm(first[:, None] - second[None], axis=2)
    return max(distances.min(axis=0).max(), distances.min(axis=1).max())


def data_blocks():
    kinds = (
        "objects",
        "collections",
        "armatures",
        "meshes",
        "materials",
        "images",
        "actions",
        "node_groups",
        "scenes",
    )
    return {kind: sorted(block.name for block in getattr(bpy.data, kind)) for kind in kinds}


@contextmanager
def editing(rig):
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    yield rig.data.edit_bones
    bpy.ops.object.mode_set(mode="OBJECT")

"""Work that fails leaves the scene as it was."""

import bpy
import pytest

from rigport.core.reporting.report import Place, RigportError
from rigport.scene.blender.rollback import all_or_nothing
from rigport.scene.checkpoint import save_rig
from support import blender, files, rigs


@pytest.mark.parametrize("kind", ["skelform", "rigsheet"])
def test_a_failed_import_gives_the_scene_its_frame_rate_back(kind, tmp_path, monkeypatch):
    if kind == "skelform":
        source, options = files.write_sample(kind, tmp_path), {}
    else:
        source, options = files.write_figure(tmp_path, *files.engine_figure()), {"fit_frame_rate": True}
    render = bpy.context.scene.render
    render.fps, render.fps_base = 24, 1.001
    before, when_failing = blender.fps(), []

    def fail(rig, **options):
        when_failing.append((render.fps, render.fps_base))
        raise RigportError(Place(), "the last step failed")

    monkeypatch.setattr("rigport.scene.rig.fingerprint._digest", fail)
    with pytest.raises(RuntimeError, match="the last step failed"):
        blender.load(kind, source, **options)
    assert when_failing == [(30 if kind == "skelform" else 60, 1.0)]
    assert blender.fps() == before


def test_a_removed_constraint_comes_back_in_its_place():
    rig = rigs.armature(("arm", (0, 0, 0), (0, 0, 1)))
    constraints = rig.pose.bones["arm"].constraints
    for kind in ("COPY_LOCATION", "LIMIT_LOCATION", "LIMIT_ROTATION", "LIMIT_SCALE"):
        constraints.new(kind)
    before = constraints.keys()
    with pytest.raises(ZeroDivisionError), all_or_nothing():
        save_rig(rig)
        constraints.remove(constraints[0])
        raise ZeroDivisionError
    assert constraints.keys() == before

"""Retiming a clip for a scene of another frame rate."""

import bpy

from support import blender, files


def test_the_artists_markers_keep_their_time(tmp_path):
    blender.load("skelform", files.write_sample("skelform", tmp_path))
    marker = bpy.data.actions["wave"].pose_markers.new("hand is up")
    marker.frame = 10
    bpy.context.scene.render.fps *= 2
    bpy.ops.rigport.retime_clips()
    assert marker.frame == 20

"""Sharing one tolerance, in pixels, among the bones whose errors add up."""

import numpy as np

from ...formats.numbers import Floats
from ...scene.rig import pose_bone
from .pieces import Piece
from .stage import Stage


def slack_and_reach(stage: Stage, pieces: list[Piece]) -> tuple[Floats, Floats]:
    """For each bone: the pixels that it may stray, and how far from it lies anything that it moves."""
    skeleton = stage.skeleton
    parents, heads = skeleton.hierarchy.parents.tolist(), skeleton.rest.pos
    reach, below, above = np.maximum(skeleton.lengths, 1.0), np.ones(len(parents)), np.zeros(len(parents))
    for piece in pieces:
        for name, shares in piece.shares.items():
            if name and (bone := skeleton.carrier_of(pose_bone(stage.rig, name))) >= 0:
                reach[bone] = max(reach[bone], np.abs(piece.points[shares > 0] - heads[bone]).max())
    for bone, parent in reversed(list(enumerate(parents))):
        if parent >= 0:
            reach[parent] = max(reach[parent], reach[bone] + abs(heads[bone] - heads[parent]))
            below[parent] = max(below[parent], below[bone] + 1)
    for bone, parent in enumerate(parents):
        above[bone] = above[parent] + 1 if parent >= 0 else 0
    return stage.tolerance / stage.growth / (above + below), reach

"""Playing a .glb by the rules of glTF."""

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.geometry.skinning import world_matrices
from .document import ROTATION, SCALE, TRANSLATION, WEIGHTS, Channel, Gltf


def vertices(document: Gltf, clip: str | None, seconds: Floats) -> list[Floats]:
    """For each mesh, its vertices at each of some times of an animation. None plays no animation."""
    nodes = document.nodes
    values = [{path: np.tile(rest, (len(seconds), 1)) for path, rest in node.rest.items()} for node in nodes]
    if clip is not None:
        for channel in document.animations[clip]:
            values[channel.node][channel.path] = _values_at(channel, seconds)

    def of_all_nodes(path: str) -> Floats:
        return np.stack([own[path] for own in values], axis=1)

    parents = [node.parent for node in nodes]
    rotations = _rotation_matrices(of_all_nodes(ROTATION))
    worlds = world_matrices(parents, of_all_nodes(TRANSLATION), rotations, of_all_nodes(SCALE))
    return [
        mesh.posed(worlds, values[holder][WEIGHTS])
        for mesh, holder in zip(document.meshes, document.mesh_nodes, strict=True)
    ]


def _values_at(channel: Channel, seconds: Floats) -> Floats:
    """A channel's values at some times. Its first and last key hold beyond their own."""
    last = len(channel.seconds) - 1
    places = np.interp(seconds, channel.seconds, np.arange(last + 1))
    keys_before = places.astype(int)
    before: Floats = channel.values[keys_before]
    if channel.is_stepped:
        return before
    after = channel.values[np.minimum(keys_before + 1, last)]
    shares = (places - keys_before)[:, None]
    if channel.path == ROTATION:
        return _along_arc(before, after, shares)
    return np.asarray(before + (after - before) * shares)


def _along_arc(before: Floats, after: Floats, shares: Floats) -> Floats:
    """Quaternions between others, at an even speed along the shorter arc. Their length is arbitrary."""
    cosines = (before * after).sum(axis=1, keepdims=True)
    nearer_after = np.where(cosines < 0, -after, after)
    half_turns = np.arccos(np.abs(cosines).clip(0, 1)) / np.pi
    # A sine divided by the whole angle, which stays finite where that is 0.
    weights_before = (1 - shares) * np.sinc((1 - shares) * half_turns)
    weights_after = shares * np.sinc(shares * half_turns)
    return np.asarray(weights_before * before + weights_after * nearer_after)


def _rotation_matrices(quaternions: Floats) -> Floats:
    units = quaternions / np.linalg.norm(quaternions, axis=-1, keepdims=True)
    x, y, z, w = np.moveaxis(units, -1, 0)
    rows = [
        [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
        [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
        [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))

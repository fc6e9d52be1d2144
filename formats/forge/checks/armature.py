"""Faults in an armature that reads well, but does not play as its author meant."""

from ....core.json.node import Node
from ....core.reporting.language import tr
from ....core.reporting.report import Report
from ..armature import ANGLE, AXES, SCALES, UNIFORM_SCALE, Armature, Channels, Clip


def check_armature(armature: Armature, element_count: int | None, root: Node, report: Report) -> None:
    """Report what the game would ignore in an armature, or hang on.

    `root` is the armature as JSON, for the places. The count is None where the model is unknown.
    """
    if element_count is not None:
        for joint, weights in armature.joints.items():
            _check_indices(weights, element_count, root["joints"][joint], report)
    for name, clip in armature.clips.items():
        node = root["clips"][name]
        check_events(clip, node["events"], report)
        for joint, channels in clip.joints.items():
            if joint not in armature.joints:
                report.warn(
                    node["joint_clips"][joint].place, tr("there is no such joint, so this moves nothing")
                )
            _check_channels(channels, node["joint_clips"][joint], report)


def check_events(clip: Clip, node: Node, report: Report) -> None:
    """Report the events that would not fire once each. `node` is the clip's `events` as JSON."""
    times: dict[float, str] = {}
    for spelt in clip.events:
        time = float(spelt)
        if not 0 <= time < 1:
            report.warn(node[spelt].place, tr("an event outside 0 <= t < 1 is lost, or fires repeatedly"))
        if time in times:
            report.warn(
                node[times[time]].place, tr("a later event has the same time, so this one never fires")
            )
        times[time] = spelt
    if len(times) > 1 and not clip.loop:
        report.breaks_game(node.place, tr("two or more events in a clip that does not loop hang the game"))


def _check_indices(weights: dict[int, float], element_count: int, node: Node, report: Report) -> None:
    beyond = ", ".join(str(index) for index in weights if not 0 <= index < element_count)
    if beyond:
        message = tr(
            "the model has {} elements, counted from 0, so the game ignores {}", element_count, beyond
        )
        report.warn(node.place, message)


def _check_channels(channels: Channels, node: Node, report: Report) -> None:
    turns = ANGLE in channels and not channels[ANGLE].is_always(0)
    if turns and all(channels[axis].is_always(0) for axis in AXES if axis in channels):
        report.warn(node.place, tr("there is an angle but no axis, so nothing turns"))
    if UNIFORM_SCALE in channels:
        order = list(channels)
        earlier = [variable for variable in order[: order.index(UNIFORM_SCALE)] if variable in SCALES]
        if earlier:
            report.warn(node.place, tr("scale overwrites {}, which is left out", ", ".join(earlier)))
        elif all(variable in channels for variable in SCALES):
            report.warn(node.place, tr("scale is overwritten on every axis, and is left out"))

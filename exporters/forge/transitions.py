"""Events that switch the state machine: each has to name a state that the machine will have."""

from collections.abc import Collection, Mapping, Sequence

from ...formats.forge.armature import TRANSITION_EVENT, Armature, switched_state


def aim_transitions(
    armature: Armature, former_names: Mapping[str, Sequence[str]], own_states: Collection[str]
) -> None:
    """Let each such event follow a clip that was renamed. `former_names` has those of each clip.

    `own_states` are those of the modder's own machines, which may still call a state by a clip's old name.
    """
    for clip in armature.clips.values():
        for time, text in clip.events.items():
            if (named := switched_state(text)) is not None:
                clip.events[time] = TRANSITION_EVENT + _state_for(named, former_names, own_states)


def _state_for(named: str, former_names: Mapping[str, Sequence[str]], own_states: Collection[str]) -> str:
    if named in own_states:
        return named
    clips = [named] if named in former_names else [clip for clip, own in former_names.items() if named in own]
    if len(clips) != 1:
        return named
    names = [clips[0], *reversed(former_names[clips[0]])]
    return next((name for name in names if name in own_states), clips[0])

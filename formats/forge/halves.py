"""A block in two halves: the game draws the still one once with the chunk, and the moving one each frame."""

from dataclasses import replace

from ...core.json.node import Json
from .armature import Armature, spread_scale
from .assets import Location
from .decompose import without_defaults
from .model import Model
from .recognition import DERIVED_KEY


def still_half(whole: Location) -> Location:
    return Location(whole.namespace, f"{whole.path}_static")


def moving_half(whole: Location) -> Location:
    return Location(whole.namespace, f"{whole.path}_moving")


def moving_joints(armature: Armature) -> set[str]:
    """The joints that any clip takes out of their rest."""
    motions = (entry for clip in armature.clips.values() for entry in clip.joints.items())
    return {
        joint
        for joint, channels in motions
        if any(not name.startswith("origin") for name in without_defaults(spread_scale(channels)))
    }


def split_block(whole: Location, model: Model, armature: Armature) -> tuple[Model, Model, Armature]:
    """The still model, the moving model, and the latter's armature."""
    moved = {index for joint in moving_joints(armature) for index in armature.joints.get(joint, ())}
    indices = range(len(model.elements))
    places = {index: place for place, index in enumerate(each for each in indices if each in moved)}
    mark = {DERIVED_KEY: str(whole)}
    extra = mark | {name: value for name, value in model.extra.items() if name != "groups"}

    def half(is_moving: bool) -> Model:
        elements = [model.elements[index] for index in indices if (index in moved) == is_moving]
        return Model(model.parent if elements else None, model.textures, elements, extra)

    joints = {
        joint: {places[index]: weight for index, weight in weights.items() if index in places}
        for joint, weights in armature.joints.items()
    }
    return half(False), half(True), replace(armature, joints=joints, extra=mark | armature.extra)


def starter_blockstate(whole: Location) -> Json:
    """The halves in the world, and the whole model in the inventory, which plays no clip."""

    def variant(model: Location) -> Json:
        return {"model": f"{model.namespace}:{model.path.removeprefix('block/')}"}

    return {
        "forge_marker": 1,
        "variants": {
            "static": {"true": variant(still_half(whole)), "false": variant(moving_half(whole))},
            "inventory": [variant(whole) | {"transform": "forge:default-block"}],
        },
    }

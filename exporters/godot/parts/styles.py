"""Styles, as the animations of a second player. Each changes what the nodes show, and none how they move."""

from collections.abc import Collection

import numpy as np

from ....core.geometry.numbers import Ints
from ....formats.godot.document import PLAYER, SPRITE, Animation, Node, Track, ValueTrack
from ....formats.godot.names import RESET, animation_name
from ....formats.godot.values import Properties, Value, colour
from ....scene.blender.stored import distinct
from ..channels import Channels
from ..moments import Moments
from ..naming import names_in_godot
from .nodes import Part

STYLES = "Styles"
"""The name of their player."""
NOTHING = -1
"""In place of the number of a variant, while a node shows none."""

_CLEAR = colour((1, 1, 1, 0))
_WHITE = colour((1, 1, 1, 1))


class Wardrobe:
    """Knows which variant each node shows while some styles are on."""

    def __init__(self, parts: list[Part], moments: Moments) -> None:
        self._moments = moments
        self._notes = moments.flat.sheets.styles
        self._having = moments.flat.sheets.variants()
        self._switched = set(moments.styles)
        self._exported = {style for style, is_on in moments.styles.items() if is_on[0]}
        self._parts = parts
        self._choices = {part: self._choices_of(part) for part in parts}

    def _variant_for(self, part: Part, styles_on: Collection[int]) -> int:
        """A style without a switch is always on. Of those with one, the first that has the texture shows."""
        for number, variant in enumerate(part.variants):
            card = variant.look.card
            if card is None:
                return number
            is_on = card.style in styles_on or card.style not in self._switched
            earlier = [style for style in self._having.get(card.texture, ()) if style < card.style]
            if is_on and not any(style in styles_on for style in earlier):
                return number
        return NOTHING

    def _choices_of(self, part: Part) -> dict[str, list[Value]]:
        """Each property of a node, with its value for each variant and last for `NOTHING`."""
        rows: list[Properties] = [dict(variant.shape.properties) for variant in part.variants]
        if part.node.kind == SPRITE:
            rows.append(rows[0] | {"texture": None})
        else:  # Without a texture, a polygon is white.
            rows = [*(row | {"color": _WHITE} for row in rows), rows[0] | {"color": _CLEAR}]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def worn(self, part: Part) -> Ints:
        """For each moment, the number of the variant that a node shows. Clips may key the styles."""
        switches = self._moments.styles
        if not any(is_on.any() != is_on.all() for is_on in switches.values()):
            return np.full(self._moments.count, self._variant_for(part, self._exported))
        states, numbers = np.unique(np.column_stack(list(switches.values())), axis=0, return_inverse=True)
        styles = np.array(list(switches))
        return np.take([self._variant_for(part, styles[state].tolist()) for state in states], numbers.ravel())

    def dress(self, channels: Channels) -> None:
        """Give each node what it shows in the setup pose, and channels where clips change that."""
        for part, choices in self._choices.items():
            worn = self.worn(part)
            for name, values in choices.items():
                channels.set_stepped(part.node, name, values, worn, _WHITE if name == "color" else None)

    def add_player(self, root: Node) -> None:
        """Add the player of the styles, if there is anything to switch."""
        base = len(self._notes) - 1
        names = names_in_godot([note.name for note in self._notes], animation_name, {RESET})
        taken = {RESET, *names}
        outfits = {RESET: {part: self._variant_for(part, self._exported) for part in self._parts}}
        for style in sorted(self._switched):
            changed = self._parts if style == base else self._parts_with_textures_of(style)
            outfits[names[style]] = {part: self._variant_for(part, [style]) for part in changed}
            if style != base:
                others = self._exported - {style}
                off = distinct(f"{names[style]} off", taken)
                outfits[off] = {part: self._variant_for(part, others) for part in changed}
        if base >= 0 and base not in self._switched and self._switched:
            outfits[names[base]] = {part: self._variant_for(part, ()) for part in self._parts}
        changing = {part: self._changing(part, outfits.values()) for part in self._parts}
        if any(changing.values()):
            player = root.add(STYLES, PLAYER)
            player.animations = [
                Animation(name, self._tracks(outfit, changing)) for name, outfit in outfits.items()
            ]

    def _parts_with_textures_of(self, style: int) -> list[Part]:
        cards = ((part, part.first.look.card) for part in self._parts)
        return [part for part, card in cards if card and style in self._having.get(card.texture, ())]

    def _changing(self, part: Part, outfits: Collection[dict[Part, int]]) -> list[str]:
        """The properties of a node that are not the same in all outfits."""
        first, *others = dict.fromkeys(outfit[part] for outfit in outfits if part in outfit)
        choices = self._choices[part]
        return [
            name for name, values in choices.items() if any(values[each] != values[first] for each in others)
        ]

    def _tracks(self, outfit: dict[Part, int], changing: dict[Part, list[str]]) -> list[Track]:
        return [
            ValueTrack(f"{part.node.path}:{name}", np.zeros(1), [self._choices[part][name][variant]])
            for part, variant in outfit.items()
            for name in changing[part]
        ]

"""What the file that is being written can hold. The rest of the exporter asks this, and no option."""

from dataclasses import dataclass

from ...formats.blockbench import model as kinds
from ...formats.blockbench.game.checks import spelling_quirks
from ...formats.blockbench.motion.animation import Channel, Interpolation
from ...formats.blockbench.motion.easings import IN_QUINT, STEP, Easing
from ...formats.blockbench.settings import BEDROCK, BOTH, GECKOLIB
from ...formats.blockbench.spelling import Dialect


@dataclass(frozen=True)
class Output:
    """One kind of project, or game files for one target."""

    dialect: Dialect
    keeps_what_came: bool
    """Whether all that is unedited goes back as it came, if it came in this dialect, whoever can play it."""
    kind: str = ""
    """Of a project."""
    target: str = ""
    """Of game files."""

    @classmethod
    def for_game(cls, target: str) -> "Output":
        return cls(Dialect.GAME, keeps_what_came=target == BOTH, target=target)

    @property
    def is_project(self) -> bool:
        return self.dialect.is_project

    @property
    def is_java_block(self) -> bool:
        return self.kind == kinds.JAVA_BLOCK

    @property
    def has_one_texture(self) -> bool:
        return not self.is_project or kinds.has_one_texture(self.kind)

    @property
    def turns_faces(self) -> bool:
        """Whether a texture can lie on a face by a quarter turn."""
        return self.target == BEDROCK or (self.is_project and not self.has_one_texture)

    @property
    def may_be_for_geckolib(self) -> bool:
        return self.target in (BOTH, GECKOLIB)

    @property
    def has_beziers(self) -> bool:
        """The editor bakes those for Bedrock, but GeckoLib would get straight lines."""
        return self.is_project and self.kind not in kinds.GECKOLIB_KINDS

    def has_easing(self, easing: Easing) -> bool:
        if self.target == GECKOLIB:
            return easing != IN_QUINT and not (easing.shape == STEP and easing.strength < 2)
        return self.kind in kinds.GECKOLIB_KINDS

    def can_play(self, channel: Channel) -> bool:
        """Whether it has all of a channel's curves."""
        if self.may_be_for_geckolib and Interpolation.CATMULL_ROM in channel.interpolations:
            return False
        if not self.has_beziers and Interpolation.BEZIER in channel.interpolations:
            return False
        return all(map(self.has_easing, channel.easings))

    def takes_as_spelt(self, channel: Channel) -> bool:
        if channel.spelt is None or channel.spelt.dialect != self.dialect:
            return False
        if self.keeps_what_came:
            return True
        return self.can_play(channel) and all(quirk.game != self.target for quirk in spelling_quirks(channel))

"""What a file is to its format, which decides whether a batch takes it."""

from enum import Enum, auto


class FileRole(Enum):
    """The part that a file plays."""

    RIG = auto()
    """It stands for a whole rig."""
    COMPANION = auto()
    """It only goes with another file, so it is taken only if it is named by itself."""
    MODEL = auto()
    """It is a still model, which a batch takes only if it is asked to."""
    SUPPORT = auto()
    """It tells the game how to use a rig. It can be checked, but not imported."""

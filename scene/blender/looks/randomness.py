"""The Random output of an Object Info node. It follows from an object's name, which no copy can have."""

_BITS = 32
_MASK = (1 << _BITS) - 1
_START = 0xDEADBEEF + 2 * 4 + 13
_TURNS = (14, 11, 25, 16, 4, 14, 24)


def random_number_of(name: str) -> float:
    """As Cycles and EEVEE work it out: the last round of Bob Jenkins's lookup3, on a hash of the name."""
    hashed = 0
    for letter in memoryview(name.encode()).cast("b"):
        hashed = (hashed * 37 + letter) & _MASK
    words = [(_START + hashed) & _MASK, _START, _START]
    for step, turn in enumerate(_TURNS):
        source = words[(step + 1) % 3]
        turned = (source << turn | source >> (_BITS - turn)) & _MASK
        words[(step + 2) % 3] = ((words[(step + 2) % 3] ^ source) - turned) & _MASK
    return words[2] / _MASK

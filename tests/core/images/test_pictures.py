"""Packing pictures into sheets."""

import numpy as np

from rigport.core.images import pictures


def test_each_packed_picture_is_whole_and_has_its_own_edge_around_it():
    """A game that filters takes colour from just beyond a sprite, and would show anything else as a seam."""
    random = np.random.default_rng(1)
    sizes = [(5, 9), (20, 3), (1, 1), (12, 12), (25, 20), (26, 7)]
    originals = [random.integers(1, 256, (height, width, 4), np.uint8) for width, height in sizes]
    sheets, places = pictures.pack(originals, longest_side=32)
    assert len(sheets) > 1
    for original, (sheet, (x, y, width, height)) in zip(originals, places, strict=True):
        rows = np.arange(-1, height + 1)[:, None]
        columns = np.arange(-1, width + 1)
        nearest = original[rows.clip(0, height - 1), columns.clip(0, width - 1)]
        assert (height, width) == original.shape[:2]
        np.testing.assert_array_equal(sheets[sheet][y + rows, x + columns], nearest)

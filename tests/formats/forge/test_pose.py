"""How the game mixes the joints of one element."""

import numpy as np
import pytest

from rigport.core.reporting.report import Report
from rigport.formats.forge.block import load_block
from rigport.formats.forge.pose import element_matrices
from rigport.formats.forge.settings import ImportSettings
from support import shared_box


@pytest.mark.parametrize("clip", shared_box.CLIPS)
def test_a_joint_counts_in_the_mean_only_while_it_is_not_at_rest(tmp_path, clip):
    armature = load_block(shared_box.write(tmp_path), ImportSettings(), Report()).armature
    matrix = element_matrices(armature, armature.clips[clip], 1, np.array([0.5]))[0, 0]
    played = shared_box.CORNERS @ matrix[:3, :3].T + matrix[:3, 3]
    assert played == pytest.approx(shared_box.HALFWAY[clip], abs=1e-9)


def test_resting_is_decided_anew_at_each_time(tmp_path):
    armature = load_block(shared_box.write(tmp_path), ImportSettings(), Report()).armature
    matrices = element_matrices(armature, armature.clips["one_passes_its_rest"], 1, np.array([0, 0.5, 1]))
    assert matrices[0, :, :2, 3] == pytest.approx(np.array([(-0.2, 0), (0, 0.2), (0.15, 0.1)]))

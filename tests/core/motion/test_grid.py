"""The times at which clips are sampled."""

import numpy as np
import pytest

from rigport.core.motion.grid import at_most, fewer_frames, is_before_jump, past_jumps, sample_times
from rigport.core.motion.thinning import Timeline

NONE = np.empty(0)


def test_a_grid_has_its_ends_even_steps_the_keys_and_both_sides_of_a_jump():
    times = sample_times(2.25, 1, np.array([-3, 0.5, 7]), np.array([1.75]), lead=0.125)
    assert times.tolist() == [0, 0.5, 1, 1.625, 1.75, 2, 2.25]


def test_a_clip_of_no_length_has_one_time():
    assert sample_times(0, 1, np.array([4.0]), np.array([4.0]), lead=0.1).tolist() == [0]


def test_times_that_round_to_the_same_are_one():
    assert sample_times(1, 0.5, np.array([0.501, 0.749]), NONE, lead=0, decimals=2).tolist() == [
        0,
        0.5,
        0.75,
        1,
    ]


def test_of_two_close_times_the_later_stays_but_the_start_does_not_move():
    times = sample_times(2, 1, np.array([0.001, 1.001, 1.999]), NONE, lead=0, closest=0.01)
    assert times.tolist() == [0, 1.001, 2]


def test_only_times_between_the_sides_of_a_jump_are_before_it():
    times = np.array([0, 0.9, 0.9005, 0.95, 0.9995, 1, 1.05, 2.95, 4])
    is_before = is_before_jump(times, np.array([3.0, 1.0]), lead=0.1, near=0.001)
    assert times[is_before].tolist() == [0.95, 2.95]


def test_frames_on_a_jump_are_moved_past_it_and_no_others():
    frames = np.array([1, 1.99, 1.996, 2, 2.004, 2.01])
    moved = past_jumps(frames, np.array([2.0]), near=0.005)
    assert moved.tolist() == pytest.approx([1, 1.99, 2.001, 2.001, 2.005, 2.01])


def test_a_frame_that_is_moved_past_a_late_jump_stays_there_in_single_precision():
    jump = np.array([9000.0])
    assert np.float32(past_jumps(jump - 1e-4, jump)[0]) > np.float32(9000)


def test_fewer_frames_keep_whole_frames_and_keys_first():
    frames = np.arange(13) / 4
    kept = fewer_frames(frames, np.array([1.251]), most_main=9, most_between=2, near=0.005)
    assert kept.tolist() == [0, 0.25, 1, 1.25, 2, 2.75, 3]


def test_a_few_times_are_spread_over_all():
    assert at_most(np.arange(9.0), 3).tolist() == [0, 4, 8]
    assert at_most(np.arange(2.0), 3).tolist() == [0, 1]
    assert at_most(NONE, 3).tolist() == []


def test_a_coarse_timeline_is_measured_between_its_keys_but_not_judged_during_a_jump():
    timeline = Timeline.across(6, 1, 2, np.array([0.7]), np.array([2.5]))
    assert timeline.times.tolist() == [0, 1, 2, 3, 4, 5, 6]
    assert timeline.times[timeline.can_key].tolist() == [0, 2, 4, 6]
    assert timeline.times[~timeline.judged].tolist() == [3]


def test_a_fine_timeline_has_keys_on_the_nearest_cell_and_jumps_on_the_next():
    timeline = Timeline.across(2, 1, 0.01, np.array([0.334]), np.array([-1, 1.503, 1.70001, 2.005]))
    assert timeline.times.tolist() == pytest.approx([0, 0.33, 1, 1.5, 1.51, 1.69, 1.7, 2])
    assert timeline.can_key.all() and timeline.judged.all()

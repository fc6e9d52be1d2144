"""What is remembered of the exports to one file."""

from rigport.core.files import history


def test_only_the_oldest_visits_are_forgotten(tmp_path):
    visits = [history.Visit("family", f"rig {number}", "main", "a", "b", False) for number in range(200)]
    history.note_visits(tmp_path / "wood.png", visits)
    kept = history.visits_to(tmp_path / "wood.png")
    assert 10 < len(kept) < len(visits)
    assert kept == visits[-len(kept) :]

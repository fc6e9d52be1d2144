from rigport.scene.plan.ids import SourceIds


def test_no_id_is_given_twice_whatever_the_names_are():
    ids = SourceIds(taken=["bone a"])
    claimed = [ids.claim("bone", name) for name in ("a #2", "a", "a", "a #3")]
    assert claimed == ["bone a #2", "bone a #3", "bone a #4", "bone a #3 #2"]


def test_what_belongs_to_something_without_a_source_has_none():
    ids = SourceIds()
    assert [ids.claim_within(owner, "eye") for owner in ("bone head", "")] == ["bone head / eye", ""]

"""Findings are read as one line for each cause."""

from rigport.core.reporting.report import Cause, Harm, Place, Report
from rigport.core.reporting.summary import grouped


def test_the_worst_cause_comes_first_with_its_count_its_worst_case_and_advice():
    report = Report()
    dull = Cause("tints are lost", "paint it", Harm.LOOKS)
    stiff = Cause("sprites are stiff", "cut it up", Harm.MOTION)
    report.warn_of(dull, Place.of_object("hat"), size=99)
    for name, size in (("arm", 2), ("leg", 7), ("tail", 3)):
        report.warn_of(stiff, Place.of_object(name), f"it is {size} px off", size)
    assert list(map(str, grouped(report.findings))) == [
        "mesh leg: it is 7 px off: sprites are stiff; cut it up (the worst of 3; also tail, arm)",
        "mesh hat: tints are lost; paint it",
    ]

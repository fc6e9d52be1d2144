from pathlib import Path

from rigport.operators.cli.jobs import Job
from rigport.operators.cli.plan import convert_jobs
from support import files


def test_a_folder_gives_neither_hidden_files_nor_an_earlier_runs_output(tmp_path):
    for folder, name in (
        (".", "a.skf"),
        (".", ".b.skf"),
        (".git", "c.skf"),
        ("out", "a.skf"),
        ("more", "d.skf"),
    ):
        files.write_skf(tmp_path / folder, files.puppet(), name)
    jobs = convert_jobs(Job("convert", "", to="skelform"), [tmp_path], str(tmp_path / "out"))
    assert [Path(job.source).relative_to(tmp_path).as_posix() for job in jobs] == ["a.skf", "more/d.skf"]

import json
from pathlib import Path

import pytest

from sverige_sim.errors import InputError
from sverige_sim.folders import check_input_survives, staged_folder


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"tracked": ["pay"]}))
    for name in ("national", "pay", "persons-2030", "mine"):
        (tmp_path / f"{name}.parquet").write_text("old")
    return tmp_path


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def replace(folder):
    with staged_folder(folder, "run.json", overwrite=True) as staged:
        for name in ("run.json", "national.parquet"):
            (staged / name).write_text("new")


def test_the_working_directory_is_replaced_in_place_and_keeps_only_the_users_files(earlier, monkeypatch):
    monkeypatch.chdir(earlier)
    replace(Path())
    assert contents(Path()) == {"run.json": "new", "national.parquet": "new", "mine.parquet": "old"}


def test_ctrl_c_during_the_swap_leaves_the_earlier_result(earlier, monkeypatch):
    before, rename = contents(earlier), Path.rename

    def interrupted(source, target):
        if source.match("new/run.json"):
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        replace(earlier)
    assert contents(earlier) == before


def test_a_run_never_deletes_the_snapshot_that_it_starts_from(earlier):
    check_input_survives(earlier / "mine.parquet", earlier, "run.json")
    with pytest.raises(InputError, match="would delete it"):
        check_input_survives(earlier / "persons-2030.parquet", earlier, "run.json")

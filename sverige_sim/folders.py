"""Writing a folder so that it appears whole or not at all, and never over something else."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sverige_sim.errors import InputError

# The key under which a folder's marker lists the tables that were tracked from Python.
TRACKED = "tracked"
_OPTIONAL_RESULTS = (
    "persons-[0-9][0-9][0-9][0-9].parquet",
    "alignment.parquet",
    "uncertainty.parquet",
    "report.html",
)
_SCRATCH = ".sverige-staging-"


def optional_results(folder: Path, marker: str) -> list[Path]:
    """The files of ours that would be out of date beside new results that lack them."""
    tracked: list[Path] = []
    with suppress(OSError, ValueError, LookupError, TypeError):
        names = json.loads((folder / marker).read_bytes())[TRACKED]
        tracked = [path for path in folder.glob("*.parquet") if path.stem in set(names)]
    return sorted({*tracked, *(path for pattern in _OPTIONAL_RESULTS for path in folder.glob(pattern))})


def check_input_survives(file: Path, target: Path, marker: str) -> None:
    if file.resolve() in optional_results(target.resolve(), marker):
        raise InputError(
            f"{file}: this is an input, and new results in {target} would delete it; choose another folder"
        )


def check_replaceable(target: Path, marker: str, overwrite: bool) -> None:
    """`marker` is a file that shows a folder to be ours. No other folder is replaced, even on request."""
    if target.exists() and not target.is_dir():
        raise InputError(f"{target}: this is a file, and a folder is needed")
    if not target.exists() or all(path.name.startswith(_SCRATCH) for path in target.iterdir()):
        return
    if not (target / marker).is_file():
        raise InputError(
            f"{target}: the folder holds other files (there is no {marker}); choose a new or empty one"
        )
    if not overwrite:
        raise InputError(
            f"{target}: the folder already exists; choose another, or pass --overwrite to replace it"
        )


@contextmanager
def staged_folder(target: Path, marker: str, overwrite: bool) -> Iterator[Path]:
    """Yields an empty folder whose files become those of `target` only if the block ends well.

    A folder that exists stays where it is, since it may be a working directory or a mount, and so does
    anything that the user has added to it.
    """
    check_replaceable(target, marker, overwrite)
    target = target.resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=_SCRATCH, dir=target if target.exists() else target.parent))
    except OSError as error:
        raise InputError(f"{target}: cannot write here ({error.strerror})") from error
    new = scratch / "new"
    try:
        new.mkdir()
        yield new
        check_replaceable(target, marker, overwrite)
        if target.exists():
            swap_in(new, target, marker)
        else:
            new.rename(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def swap_in(new: Path, target: Path, marker: str) -> None:
    """Move the files of `new` into `target`, and those that they replace into `new`, for the caller to delete.

    The marker leaves first and comes last, so that a mix of two results never passes for one.
    """
    old = new / ".replaced"
    coming = sorted((path.name for path in new.iterdir()), key=lambda name: name == marker)
    leaving = dict.fromkeys([marker, *coming, *(path.name for path in optional_results(target, marker))])
    moves = [(target / name, old / name) for name in leaving if os.path.lexists(target / name)]
    moves += [(new / name, target / name) for name in coming]
    old.mkdir()
    done = []
    try:
        for source, destination in moves:
            source.rename(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.rename(source)
        raise

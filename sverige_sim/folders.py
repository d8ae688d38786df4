"""Writing a folder so that it appears whole or not at all, and never over something else."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sverige_sim.errors import InputError

# These would be out of date beside new results that lack them.
OPTIONAL_RESULTS = (
    "persons-[0-9][0-9][0-9][0-9].parquet",
    "alignment.parquet",
    "uncertainty.parquet",
    "report.html",
)


def check_replaceable(target: Path, marker: str, overwrite: bool) -> None:
    """`marker` is a file that shows a folder to be ours. No other folder is replaced, even on request."""
    if target.exists() and not target.is_dir():
        raise InputError(f"{target}: this is a file, and a folder is needed")
    if not target.exists() or not any(target.iterdir()):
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
    """Yields an empty folder beside `target`, which takes its place only if the block ends well.

    Anything that the user has added to an earlier result is kept.
    """
    check_replaceable(target, marker, overwrite)
    target = target.resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=f".{target.name}-", dir=target.parent))
    except OSError as error:
        raise InputError(f"{target}: cannot write here ({error.strerror})") from error
    new, old = scratch / "new", scratch / "old"
    try:
        new.mkdir()
        yield new
        check_replaceable(target, marker, overwrite)
        if target.exists() and not any(target.iterdir()):
            # An empty folder may be someone's working directory or a mount, so fill it where it is.
            for path in sorted(new.iterdir(), key=lambda path: path.name == marker):
                shutil.move(path, target)
            return
        if target.exists():
            target.rename(old)
        new.rename(target)
        for path in list(old.glob("*")):
            if not (target / path.name).exists() and not any(map(path.match, OPTIONAL_RESULTS)):
                path.rename(target / path.name)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(scratch, ignore_errors=True)

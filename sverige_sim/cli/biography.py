"""sverige biography"""

from pathlib import Path
from typing import Annotated

import typer

from sverige_sim.cli.options import ThreadCount
from sverige_sim.cli.progress import progress_bar


def biography(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results of a run.")],
    person_id: Annotated[int, typer.Argument(help="An id from a snapshot or from another biography.")],
    threads: ThreadCount = None,
) -> None:
    """Tell one person's life, year by year, by replaying the run."""
    from sverige_scenarios.biography import follow_lives, tell_life

    with progress_bar() as progress:
        lives = follow_lives(folder, [person_id], threads=threads, progress=progress)
    print(tell_life(lives, person_id))

"""sverige calibrate"""

from pathlib import Path
from typing import Annotated

import typer

from sverige_sim.cli.options import Data, ThreadCount


def calibrate(
    data: Data,
    out: Annotated[Path, typer.Option(metavar="PACK", help="The folder to write the pack to.")],
    base_year: Annotated[int, typer.Option(metavar="YEAR", help="1985, or a year from 2010.")] = 2022,
    data_until: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Read no population stock or flow of a later year.")
    ] = None,
    scale: Annotated[
        float, typer.Option(min=0.02, max=1, help="Below 1 is quicker, and noisier for municipalities.")
    ] = 1.0,
    threads: ThreadCount = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier pack.")] = False,
) -> None:
    """Build a parameter pack from published tables."""
    from sverige_estimation.calibration import calibrate as calibration
    from sverige_sim.folders import check_replaceable
    from sverige_sim.pack.storage import MANIFEST, save_pack

    check_replaceable(out, MANIFEST, overwrite)
    pack = calibration.calibrate(
        data,
        base_year,
        data_until,
        scale=scale,
        threads=threads,
        progress=lambda step: typer.echo(step, err=True),
    )
    save_pack(pack, out, overwrite)
    print(f"Wrote {pack.name} to {out}. `sverige params {out}` lists its parameters.")
    if data_until is not None:
        print("It borrows these cross-sections, whatever their year:")
        print(*(f"  {name}: {why}" for name, why in sorted(pack.borrowed.items())), sep="\n")

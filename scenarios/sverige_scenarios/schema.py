"""What a scenario file may say."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

FORMAT_VERSION = 1

Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Align(Section):
    """Targets for one event, choice or amount, in the cells of the terms `by`."""

    by: tuple[str, ...] = ()
    method: Literal["expected", "exact"] = "expected"
    from_pack: str | None = None
    file: Path | None = None
    totals: dict[int, Amount] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.from_pack, self.file, self.totals)) != 1:
            raise ValueError("give the targets in exactly one way: from_pack, file or totals")
        if self.totals is not None and self.by:
            raise ValueError("totals are national, so they take no `by`; give targets by cell in a file")
        return self


class Scenario(Section):
    """Without `until`, a run lasts through the pack's period, or to 2050 if the pack has none."""

    format_version: Literal[1] = 1
    name: str
    description: str = ""
    pack: str = "sweden-2022"
    until: int | None = None
    align: dict[str, Align] = {}

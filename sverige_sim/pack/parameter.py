"""A parameter and where it came from."""

from dataclasses import dataclass
from typing import Any, Literal

Origin = Literal["estimated", "calibrated", "published", "assumed"]


@dataclass(frozen=True)
class Parameter:
    """`value` is a number, a Grid or a data frame.

    `source` names the table (estimated), the target (calibrated), the publication or the reason (assumed).
    """

    value: Any
    origin: Origin
    source: str

"""The parameter pack in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any

from sverige_sim.engine.grid import Grid
from sverige_sim.errors import InputError, unknown_name
from sverige_sim.pack.parameter import Parameter


@dataclass(frozen=True)
class Pack:
    """Parameters by name: numbers (the rules), tables, and coefficients named ``equation/effect``.

    `borrowed` lists the cross-sections that calibration used whatever their year, with their purpose.
    `digest` identifies the files that the pack was loaded from.
    """

    name: str
    base_year: int
    parameters: Mapping[str, Parameter]
    data_until: int | None = None
    borrowed: Mapping[str, str] = field(default_factory=dict)
    digest: str = ""
    # A later population moves `base_year` on by this much, while trends still count from the pack's own year.
    years_late: int = 0

    def __getitem__(self, name: str) -> Any:
        if name not in self.parameters:
            raise InputError(f"pack {self.name}: {unknown_name('parameter', name, self.parameters)}")
        return self.parameters[name].value

    def __contains__(self, name: str) -> bool:
        return name in self.parameters

    @property
    def rules(self) -> Any:
        numbers = {
            name: each.value for name, each in self.parameters.items() if isinstance(each.value, int | float)
        }
        return _Rules(self.name, numbers)

    @property
    def coefficients(self) -> dict[str, dict[str, Grid]]:
        equations: dict[str, dict[str, Grid]] = {}
        for name, parameter in self.parameters.items():
            equation, slash, effect = name.partition("/")
            if slash:
                equations.setdefault(equation, {})[effect] = parameter.value
        return equations

    def with_parameters(self, changes: Mapping[str, Parameter]) -> "Pack":
        return replace(self, parameters={**self.parameters, **changes})


class _Rules(SimpleNamespace):
    def __init__(self, pack_name: str, numbers: Mapping[str, float]) -> None:
        super().__init__(**numbers, _pack_name=pack_name)

    def __getattr__(self, name: str) -> float:
        if name.startswith("_"):
            raise AttributeError(name)
        raise InputError(f"pack {self._pack_name} has no rule {name}")

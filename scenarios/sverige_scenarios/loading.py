"""Finding and reading scenario files."""

import tomllib
from pathlib import Path

from pydantic import ValidationError

from sverige_scenarios.schema import Scenario
from sverige_sim.errors import InputError, unknown_name

SHIPPED = Path(__file__).parent / "shipped"
DEFAULT = "projection"


def shipped_scenarios() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def load_scenario(name: str | Path = DEFAULT) -> Scenario:
    """A shipped scenario by its name in any letter case, or a TOML file."""
    shipped = isinstance(name, str) and name.casefold() in shipped_scenarios()
    path = SHIPPED / f"{str(name).casefold()}.toml" if shipped else Path(name)
    if not path.is_file():
        raise InputError(f"{unknown_name('scenario', name, shipped_scenarios())} (nor is it a file)")
    try:
        return Scenario.model_validate(
            {"name": path.stem} | tomllib.loads(path.read_text(encoding="utf-8-sig"))
        )
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InputError(f"{path}: {error}") from error
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from error

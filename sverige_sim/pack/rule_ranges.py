"""The values that a pack's single numbers may take. The ranges are far wider than any real use."""

from sverige_sim.errors import InputError

_SHARES = ("share_", "seek_within_", "couples_of_", "custody_to_", "stepfamilies_", "wage_persistence")
_AGES = (0, 127)
_RANGES = {
    "age_gap_widening": (0, 10),
    "houses_outlying": (-10, 10),
    "mean_earnings": (1, 10_000_000),
    "own_group_pull": (-10, 10),
    "partner_age_gap": (-15, 15),
    "partner_age_reach": (0, 100),
    "partner_age_spread": (0, 20),
    "size_elasticity": (-5, 5),
    "vacancies_viewed": (0, 1000),
    "wage_spread": (0, 5),
    "widest_age_gaps_from": (1, 127),
}


def check_rule(name: str, value: float) -> None:
    usual = (0, 1) if name.startswith(_SHARES) else _AGES if "age" in name.split("_") else None
    limits = _RANGES.get(name, usual)
    if limits is not None and not limits[0] <= value <= limits[1]:
        raise InputError(f"{name} must lie between {limits[0]:,} and {limits[1]:,}, and {value:g} does not")

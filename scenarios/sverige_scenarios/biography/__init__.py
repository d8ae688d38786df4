"""Single lives, recovered by running a finished run again."""

from sverige_scenarios.biography.follower import Lives
from sverige_scenarios.biography.replay import follow_lives
from sverige_scenarios.biography.telling import tell_life

__all__ = ["Lives", "follow_lives", "tell_life"]

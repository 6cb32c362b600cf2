"""Durations such as 1:30, which count as hours."""

import datetime
import re

CLOCK = re.compile(r"([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,6})?))?")
HOUR = datetime.timedelta(hours=1)
STEPS_AN_HOUR = 10**9


def hours(duration: datetime.timedelta) -> float:
    """Twenty minutes have no decimal. Rounded down to a fixed step, durations that fill a capacity still fit it."""
    whole, rest = divmod(duration, HOUR)
    return (whole * STEPS_AN_HOUR + rest * STEPS_AN_HOUR // HOUR) / STEPS_AN_HOUR


def hours_in(clock: str) -> float:
    whole, minutes, seconds, *_ = *map(float, clock.split(":")), 0
    return hours(datetime.timedelta(hours=whole, minutes=minutes, seconds=seconds))

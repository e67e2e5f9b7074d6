"""A worth curve as people type it: "0: 100; 24: 60; 72: 0"."""

import re

from django.utils.translation import gettext as _

from ccn_schedule.engine.problem import Curve, hours_rise
from dss.errors import InputError

_NUMBER = r"\s*(\d{1,9}(?:\.\d{1,2})?)\s*"  # three decimals could be Indonesian thousands


def read_curve(text: str) -> list[tuple[float, float]]:
    points = []
    for part in text.strip("; ").split(";"):
        if not (match := re.fullmatch(f"{_NUMBER}:{_NUMBER}", part)):
            message = _("“%(part)s” is not an hour and a worth. Write them as in 0: 1500; 24: 600; 72: 0.")
            raise InputError(message % {"part": part.strip()[:40]}, field="worth")
        points.append((float(match[1]), float(match[2])))
    if not hours_rise(points):
        raise InputError(_("Each hour of the worth must be later than the one before."), field="worth")
    return points


def write_curve(curve: Curve) -> str:
    return "; ".join(f"{hour:.10g}: {worth:.10g}" for hour, worth in curve)

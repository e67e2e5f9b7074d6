from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Card:
    """One app's state on the Overview. Those that need a decision come first."""

    panel: str  # the menu entry's key, which gives the card its icon and heading
    headline: StrOrPromise
    detail: StrOrPromise = ""
    needs_decision: bool = False
    url: str = ""  # the panel's own, unless given
    is_urgent: bool = False  # goes above the other decisions

"""The length of a post as X counts it. Where X's rule is intricate, this errs on the long side."""

import re
import unicodedata

LIMIT = 280
LINK_WEIGHT = 23
LIGHT_RANGES = ((0, 4351), (8192, 8205), (8208, 8223), (8242, 8247))
LINK = re.compile(r"(https?://\S+|\b[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}\b)", re.IGNORECASE)


def _weight(text: str) -> int:
    return sum(1 if any(low <= ord(c) <= high for low, high in LIGHT_RANGES) else 2 for c in text)


def _link_weight(link: str) -> int:
    is_certain = re.match(r"https?://[\w.-]+\.[a-z]{2,}(/[\w/-]*)?\Z", link)
    return LINK_WEIGHT if is_certain else max(LINK_WEIGHT, _weight(link))


def weighted_length(text: str) -> int:
    pieces = LINK.split(unicodedata.normalize("NFC", text))
    return sum(map(_weight, pieces[::2])) + sum(map(_link_weight, pieces[1::2]))

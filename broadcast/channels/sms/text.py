"""What a text message costs, and phone numbers as gateways want them."""

import math
import re
import unicodedata

GSM = set(
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?¡"
    "ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
GSM_DOUBLE = set("^{}\\[~]|€\f")
LOOK_ALIKES = str.maketrans("‘’`“”–—·", "'''\"\"---")


def plain(text: str) -> str:
    """Without the curly quotes and accents that would more than double its parts, if that is enough."""
    simple = "".join(
        c
        if c in GSM
        else "".join(p for p in unicodedata.normalize("NFKD", c) if not unicodedata.combining(p))
        for c in text.translate(LOOK_ALIKES)
    )
    return simple if set(simple) <= GSM | GSM_DOUBLE else text


def parts(text: str) -> int:
    if set(text) <= GSM | GSM_DOUBLE:
        length, alone, joined = len(text) + sum(c in GSM_DOUBLE for c in text), 160, 153
    else:
        length, alone, joined = len(text.encode("utf-16-le")) // 2, 70, 67
    return 1 if length <= alone else math.ceil(length / joined)


def international(phone: str, country_code: int) -> str | None:
    """E.164. A single leading 0 stands for the country's code."""
    digits = re.sub(r"[\s().-]", "", phone.replace("(0)", ""))
    if not (found := re.fullmatch(r"(\+|00|0)?([1-9][0-9]{5,14})", digits)):
        return None
    prefix, number = found.groups()
    is_national = prefix == "0" or (prefix is None and not number.startswith(str(country_code)))
    return f"+{country_code}{number}" if is_national else f"+{number}"

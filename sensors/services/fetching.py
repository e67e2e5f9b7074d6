"""Fetching an address that an administrator has given, within bounds of time and size."""

import time
from urllib.parse import urljoin, urlsplit

import requests
import urllib3
from django.utils.translation import gettext as _

from dss.errors import InputError

TIMEOUT_S = 8.0
MOST_BYTES = 20_000_000
MOST_REDIRECTS = 3


def on_the_same_server(url: str, link: str) -> str | None:
    """The link made absolute, unless it leaves the server that the administrator chose."""
    try:
        here, there = urlsplit(url), urlsplit(urljoin(url, link))
    except ValueError:
        return None
    # A link may step up to HTTPS, and is kept from stepping down.
    scheme = "https" if "https" in (here.scheme, there.scheme) else "http"
    is_same = there.scheme in ("http", "https") and there.netloc.lower() == here.netloc.lower()
    return there._replace(scheme=scheme).geturl() if is_same else None


def fetch(url: str, deadline: float) -> bytes:
    """`deadline` is on `time.monotonic`'s clock. No error repeats the address, which may hold a key."""
    try:
        for _hop in range(MOST_REDIRECTS + 1):
            timeout_s = max(deadline - time.monotonic(), 0.01)
            with requests.get(
                url,
                timeout=timeout_s,
                stream=True,
                allow_redirects=False,
                headers={"User-Agent": "Highground"},
            ) as response:
                if not response.is_redirect:
                    return _body(response, deadline)
                if (moved := on_the_same_server(url, response.headers["Location"])) is None:
                    break
                url = moved
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise too_slow() from None
    except requests.exceptions.SSLError:
        raise InputError(_("The server's certificate could not be verified.")) from None
    except (requests.RequestException, urllib3.exceptions.HTTPError, OSError, ValueError):
        raise InputError(_("The server could not be reached, or broke off.")) from None
    raise InputError(_("The address redirects elsewhere. Enter the new address itself."))


def too_slow() -> InputError:
    return InputError(_("The server did not answer in time."))


def _body(response: requests.Response, deadline: float) -> bytes:
    if response.status_code != requests.codes.ok:
        raise InputError(_("The server answered with status %(status)d.") % {"status": response.status_code})
    body = bytearray()
    while chunk := response.raw.read1(65536, decode_content=True):
        body += chunk
        if time.monotonic() > deadline:
            raise too_slow()
        check_size(len(body))
    return bytes(body)


def check_size(size_bytes: int) -> None:
    if size_bytes > MOST_BYTES:
        raise InputError(
            _("It is larger than the limit of %(limit)d MB.") % {"limit": MOST_BYTES // 1_000_000}
        )

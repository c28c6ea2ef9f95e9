"""The sign-in link, as it is printed."""

import os
import sys

from router.text import printable
from router.web.address import is_local_only, reachable_urls

_WHITE_ON_BLACK, _PLAIN = "\x1b[97;40m", "\x1b[0m"


def goes_to_a_log() -> bool:
    supervised = "JOURNAL_STREAM" in os.environ or "NOTIFY_SOCKET" in os.environ
    return supervised and not sys.stdout.isatty()


def print_link(url: str, secret: str) -> None:
    # In the fragment, which a browser sends to no server or proxy, and so to no log.
    first, *others = (f"{printable(base)}/#key={secret}" for base in reachable_urls(url))
    if sys.stdout.isatty():
        print(_qr_code(first))
    print("Open this link to sign in. Whoever has it can play and change the routes.")
    print(*(f"  {link}" for link in (first, *others)), sep="\n")
    if is_local_only(url):
        print("It works on this machine only. For a phone, listen on 0.0.0.0.")
    sys.stdout.flush()


def _qr_code(link: str) -> str:
    import io

    import segno

    drawing = io.StringIO()
    segno.make_qr(link).terminal(drawing, compact=True, border=2)
    return "\n".join(f"{_WHITE_ON_BLACK}{row}{_PLAIN}" for row in drawing.getvalue().splitlines())

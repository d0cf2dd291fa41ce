"""Scenario names as file names that every system takes, so that a folder can be copied anywhere."""

import os
import re

from sweep.planning.keys import digest

_FORBIDDEN = re.compile(r'[:?*"<>|]')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)", re.IGNORECASE)


def portable(name: str) -> str:
    """The name itself, unless Windows forbids it. Then a hash keeps it apart from others."""
    if _FORBIDDEN.search(name) or _DEVICE.match(name):
        name = f"{_FORBIDDEN.sub('_', name).replace('.', '_').replace(' ', '_')}-{digest(name)[:8]}"
    return on_disk(name)


def on_disk(name: str) -> str:
    """In UTF-8, whatever the locale."""
    return os.fsdecode(name.encode("utf-8", "surrogateescape"))

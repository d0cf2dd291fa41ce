"""Where compiled kernels are kept. Inside it, Numba tells processors and versions apart."""

import getpass
import hashlib
import os
import tempfile
from pathlib import Path

_SOURCES = Path(__file__).parent


def cache_folder(chosen: str, checked: bool) -> Path:
    """Named after all kernel sources, since Numba notices edits to a function's own file only."""
    sources = b"".join(file.read_bytes() for file in sorted(_SOURCES.rglob("*.py")))
    name = f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}{'-checked' * checked}"
    folder = Path(chosen or _SOURCES / "__pycache__", name)
    if _is_writable(folder):
        return folder
    root = Path(tempfile.gettempdir()) / f"sweep-{getpass.getuser()}"
    root.mkdir(mode=0o700, exist_ok=True)
    root.chmod(0o700)  # Fails on a folder that another user planted.
    (root / name).mkdir(exist_ok=True)
    return root / name


def _is_writable(folder: Path) -> bool:
    """Tries it, since `os.access` and `tempfile` both overlook Windows' access lists."""
    probe = folder / f"probe-{os.urandom(8).hex()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True

"""Keys and seeds: hashes of what determines a piece of work, never of its place in a grid."""

import hashlib
import json


def digest(*parts: object) -> str:
    text = json.dumps(parts, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def restart_seed(seed: int, restart: int) -> int:
    """Always even, so that a method never draws from the stream that it is judged on."""
    return 2 * int(digest("restart", seed, restart)[:15], 16)


def disturbance_seed(seed: int) -> int:
    """Always odd."""
    return 2 * int(digest("disturbance", seed)[:15], 16) + 1


def instance_seed(seed: int, identity: str) -> int:
    """The seed of all work on one instance. Methods share it, so comparisons are paired."""
    return int(digest("instance", seed, identity)[:15], 16)

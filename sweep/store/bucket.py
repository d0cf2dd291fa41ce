"""The objects under one `s3://BUCKET/PATH`, through PyArrow. Each appears whole or not at all."""

import os
from contextlib import suppress
from typing import Any, NamedTuple, Self

from pyarrow import fs

_PATIENCE_SECONDS = 10


class Stored(NamedTuple):
    size: int
    written: float


class Bucket:
    """Names are relative to the path. Any failure is an `OSError`."""

    def __init__(self, system: Any, root: str) -> None:
        self._system, self._root = system, root

    @classmethod
    def at(cls, url: str) -> Self:
        """With keys from wherever AWS's own tools find them. It never makes a bucket."""
        root, variable = url.removeprefix("s3://"), os.environ.get
        name = root.partition("/")[0]
        endpoint = variable("AWS_ENDPOINT_URL_S3") or variable("AWS_ENDPOINT_URL")
        region = variable("AWS_REGION") or variable("AWS_DEFAULT_REGION")
        system = fs.S3FileSystem(
            region=region or ("us-east-1" if endpoint else fs.resolve_s3_region(name)),
            endpoint_override=endpoint,
            connect_timeout=_PATIENCE_SECONDS,
            request_timeout=_PATIENCE_SECONDS,
            retry_strategy=fs.AwsStandardS3RetryStrategy(max_attempts=2),
            allow_delayed_open=True,  # One request for a small object.
        )
        return cls(system, root)

    def top(self) -> set[str]:
        """The files and folders directly under the path."""
        return {each.base_name for each in self._listed(self._root)}

    def files(self, folder: str) -> dict[str, Stored]:
        found = self._listed(f"{self._root}/{folder}")
        return {f"{folder}/{each.base_name}": _stored(each) for each in found if each.is_file}

    def stat(self, name: str) -> Stored | None:
        found = self._system.get_file_info(f"{self._root}/{name}")
        return _stored(found) if found.is_file else None

    def get(self, name: str) -> bytes:
        with self._system.open_input_stream(f"{self._root}/{name}", compression=None) as stream:
            return bytes(stream.read())

    def put(self, name: str, content: bytes) -> None:
        with self._system.open_output_stream(f"{self._root}/{name}", compression=None) as stream:
            stream.write(content)

    def delete(self, name: str) -> None:
        with suppress(FileNotFoundError):
            self._system.delete_file(f"{self._root}/{name}")

    def _listed(self, path: str) -> list[Any]:
        selector = fs.FileSelector(path, allow_not_found=True)
        return list(self._system.get_file_info(selector))


def _stored(found: Any) -> Stored:
    return Stored(found.size, found.mtime.timestamp())

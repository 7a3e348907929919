"""Files behind fsspec URLs, and clear errors for what goes wrong with them."""

import os
import re
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import IO, Any, NamedTuple

from segmode._text import printable, redacted
from segmode.batch.storage.locations import StoredFile
from segmode.errors import InputError, MissingExtraError, OutputError, SegmodeError, missing_extra

MAX_CONNECTIONS = 64
_UPLOADS = 8  # at a time, for one image
_VERSION_FIELDS = (
    "ETag",
    "etag",
    "md5Hash",
    "LastModified",
    "last_modified",
    "Last-Modified",
    "mtime",
    "updated",
    "created",
)
_TIME_FIELDS = "LastModified", "last_modified", "mtime", "updated", "created"
# The backends are not imported, so their errors are known by the names of their classes and by codes.
_LOST_CONNECTION = re.compile("Connect|Timeout|Payload|HTTPClientError|IncompleteRead")
_SERVER_FAULT = re.compile(r"5\d\d|SlowDown|ServiceUnavailable|InternalError")
_DENIED = re.compile("401|403|AccessKey|Signature|Token")


class UnreachableError(OutputError):
    """A store has stopped answering, so the whole run must end."""


class Entry(NamedTuple):
    """What a listing says of one object."""

    size: int
    version: str
    time: float  # of its last change, in seconds; 0 if the store does not say


@dataclass(frozen=True, slots=True)
class RemoteFile(StoredFile):
    """The object at `url`, or the one named `inner` below it."""

    url: str = field(repr=False)
    inner: str = ""

    def read(self) -> bytes:
        with reporting(self.url):
            system, path = file_system(self.url, self.inner)
            # Without this option, s3fs first asks for the size.
            return bytes(
                system.cat_file(path, **({"max_concurrency": 1} if _is_s3(system) else {}))
            )

    def open(self) -> IO[bytes]:
        """A seekable stream, which fetches only the parts that are read."""
        with reporting(self.url):
            system, path = file_system(self.url, self.inner)
            stream: IO[bytes] = system.open(path, block_size=1 << 22, cache_type="blockcache")
            return stream


def remote_file(url: str) -> RemoteFile:
    """Look up the single file at `url`."""
    with reporting(url):
        system, path = file_system(url)
        info = system.info(path)
        if info["type"] != "file":
            raise FileNotFoundError
    size, version, _ = _entry(info)
    return RemoteFile(redacted(url), size, version, url)


def list_objects(url: str) -> Iterator[tuple[str, Entry]]:
    """Each object below `url`, with its name relative to it. There are none if it is a file."""
    with reporting(url):
        system, path = file_system(url)
        if is_web(url) and not url.endswith("/"):
            return
        prefix = f"{path.rstrip('/')}/"
        if _is_s3(system):
            yield from _list_s3(system, *prefix.split("/", 1))
            return
        for name, info in system.find(path, detail=True).items():
            if f"/{name}".startswith(f"/{prefix}") or prefix == "/":
                yield name.removeprefix(prefix), _entry(info)


def put_objects(url: str, contents: Mapping[str, bytes]) -> None:
    """Write several objects below `url`, at the same time where the store allows."""
    with reporting(url):
        system, _ = file_system(url)
        paths = {file_system(url, name)[1]: content for name, content in contents.items()}
        # In an object store folders do not exist, and making one would make the bucket.
        for folder in () if system.async_impl else {x.rpartition("/")[0] for x in paths}:
            system.makedirs(folder, exist_ok=True)
        # fsspec's own batch would log a traceback for each failure after the first.
        with ThreadPoolExecutor(_UPLOADS, thread_name_prefix="segmode") as pool:
            list(pool.map(system.pipe_file, paths, paths.values()))


def put_file(url: str, name: str, local: str) -> None:
    """Write one object from a file that may not fit in memory."""
    with reporting(url):
        system, path = file_system(url, name)
        system.put_file(local, path)


def remove_object(url: str, name: str) -> None:
    """Remove the object `name` below `url`, if it exists."""
    with reporting(url):
        system, path = file_system(url, name)
        try:
            system.rm_file(path)
        except FileNotFoundError:
            return


def is_web(url: str) -> bool:
    """Whether `url` is a plain web address, which can only be read."""
    return url.lower().startswith(("http://", "https://"))


def file_system(url: str, inner: str = "") -> tuple[Any, str]:
    """Return fsspec's file system for `url`, and the path of `inner` in it."""
    system, path = _connect(url, os.getpid())
    return system, f"{path.rstrip('/')}/{inner}" if inner else path


@contextmanager
def reporting(url: str) -> Iterator[None]:
    """Turn a store's errors into ours. Their own text is left out, as it may hold credentials."""
    try:
        yield
    except SegmodeError:
        raise
    except MemoryError:
        raise
    except Exception as error:  # Each backend has exceptions of its own.
        raise _explained(error, url) from None


def _explained(error: BaseException, url: str) -> SegmodeError:
    cause = error.__cause__ or error  # s3fs and the web backend wrap the error that says most.
    kinds = " ".join(kind.__name__ for x in (error, cause) for kind in type(x).__mro__)
    response = getattr(cause, "response", None)
    code = str(
        response.get("Error", {}).get("Code")
        if isinstance(response, dict)
        else getattr(cause, "status", "")
    )
    if _LOST_CONNECTION.search(kinds) or _SERVER_FAULT.fullmatch(code):
        if is_web(url):  # A list may name many hosts, so one of them must not end the run.
            return InputError("its server does not answer; check the address, then run again")
        return UnreachableError(
            f"{printable(redacted(url))}: the store does not answer; check the network and the endpoint, "
            "then run this again to resume"
        )
    if code == "NoSuchBucket":
        return InputError("there is no such bucket; check its name, or create it")
    if "Credential" in kinds or "Profile" in kinds:
        return InputError(
            "no usable credentials were found; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "
            "or FSSPEC_S3_ANON=true for a public bucket"
        )
    if isinstance(error, PermissionError) or _DENIED.search(code):
        return InputError("access was denied; check the credentials and their permissions")
    if isinstance(error, FileNotFoundError):
        return InputError("there is no such file or folder; check the URL")
    return InputError(
        f"the store failed ({printable(code or type(error).__name__):.60}); check the URL and the store"
    )


@lru_cache(maxsize=64)
def _connect(url: str, _process: int) -> tuple[Any, str]:
    try:
        import fsspec
    except ImportError:
        raise missing_extra("a URL", "remote") from None
    protocol = url.partition("://")[0].rpartition("::")[2]
    if protocol not in fsspec.available_protocols() and protocol not in fsspec.registry:
        raise InputError(f"fsspec does not know the protocol {protocol!r}; check the URL")
    options: dict[str, Any] = {"use_listings_cache": False}
    if protocol in ("s3", "s3a"):
        # botocore allows ten connections by default, which is too few to hide the latency.
        own = fsspec.config.conf.get("s3", {}).get("config_kwargs", {})
        options["config_kwargs"] = {"max_pool_connections": MAX_CONNECTIONS, **own}
    try:
        system, path = fsspec.url_to_fs(url, **({protocol: options} if "::" in url else options))
    except ImportError:
        if protocol in ("s3", "s3a", "http", "https"):
            raise missing_extra(f"a URL of {protocol}", "remote") from None
        raise MissingExtraError(
            f"{protocol} needs another package; install fsspec's backend for it"
        ) from None
    return system, path


def _is_s3(system: Any) -> bool:
    return type(system).__name__ == "S3FileSystem"


def _list_s3(system: Any, bucket: str, prefix: str) -> Iterator[tuple[str, Entry]]:
    """Go page by page. fsspec's `find` would hold a kilobyte for every object, and hide a missing bucket."""
    request = {"Bucket": bucket, "Prefix": prefix, **system.req_kw}
    while True:
        page = system.call_s3("list_objects_v2", **request)
        for info in page.get("Contents", ()):
            if not info["Key"].endswith("/"):  # Consoles make such objects to stand for folders.
                yield info["Key"].removeprefix(prefix), _entry(info | {"size": info["Size"]})
        if not page.get("IsTruncated"):
            return
        request["ContinuationToken"] = page["NextContinuationToken"]


def _entry(info: Mapping[str, Any]) -> Entry:
    # A file that tells nothing of its version is taken to have changed.
    version = (
        next((str(info[x]) for x in _VERSION_FIELDS if info.get(x)), None) or os.urandom(8).hex()
    )
    time = next((info[x] for x in _TIME_FIELDS if info.get(x)), 0)
    seconds = (
        time.timestamp()
        if isinstance(time, datetime)
        else time
        if isinstance(time, float | int)
        else 0
    )
    return Entry(info.get("size") or 0, version.strip('"'), seconds)

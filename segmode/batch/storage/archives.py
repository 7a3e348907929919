"""Reading the members of a zip archive without unpacking it."""

import os
import re
import stat
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from threading import Lock

from segmode.batch.storage.locations import Location, StoredFile, stamp
from segmode.errors import InputError, SegmodeError
from segmode.io.read.formats import FORMAT_NAMES, HEAD_BYTES, format_of

MAX_MEMBERS = 500_000
MAX_MEMBER_BYTES = 1 << 30
# An archive that expands to more than one member may, and by more than this, is taken as a zip bomb.
MAX_EXPANSION = 200
_LONGEST_NAME = 255  # bytes in one folder's name, as file systems allow
_opening = Lock()


@dataclass(frozen=True, slots=True)
class Member(StoredFile):
    """One file of an archive."""

    archive: Location
    inner: str  # its name as the archive has it

    def read(self) -> bytes:
        try:
            archive = _opened(self.archive)
            info = archive.getinfo(self.inner)
            _check_readable(info)
            with archive.open(info) as file:
                head = file.read(HEAD_BYTES)
                if head and format_of(head) is None and not head.startswith(b"\x93NUMPY"):
                    raise InputError(
                        f"not an image that segmode reads; convert it to one of {FORMAT_NAMES}"
                    )
                # The size is given so that a member which lies about it cannot fill the memory.
                return head + file.read(info.file_size)
        except SegmodeError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError):
            raise InputError("its archive is damaged or has changed; get an intact copy") from None


def members(archive: Location, shown: str) -> Iterator[tuple[str, Member]]:
    """Each regular file's name with forward slashes, and the file. Check a name with `name_problem`."""
    try:
        infos = _opened(archive).infolist()
    except SegmodeError:
        raise
    except (zipfile.BadZipFile, ValueError, EOFError, NotImplementedError):
        raise InputError("it is not a whole zip archive; get an intact copy") from None
    except OSError as error:
        raise InputError(
            f"{str(error.strerror).lower()}; check the path and its permissions"
        ) from None
    if len(infos) > MAX_MEMBERS:
        raise InputError(
            f"it has {len(infos):,} members, and the limit is {MAX_MEMBERS:,}; unpack it"
        )
    # A member that is too large alone is refused alone.
    expanded = sum(x.file_size for x in infos if x.file_size <= MAX_MEMBER_BYTES)
    if expanded > max(MAX_MEMBER_BYTES, MAX_EXPANSION * int(stamp(archive)[0])):
        raise InputError(
            f"it expands to {expanded / 1e9:,.1f} GB, which is over the limit of {MAX_EXPANSION} times "
            "its size; unpack it if you trust it"
        )
    for info in infos:
        name = re.sub(r"^(\./)+", "", info.filename.replace("\\", "/"))
        if not (name.endswith("/") or stat.S_ISLNK(info.external_attr >> 16)):
            yield (
                name,
                Member(
                    f"{shown}/{name}", info.file_size, f"{info.CRC:08x}", archive, info.filename
                ),
            )


def name_problem(name: str) -> str | None:
    """Why a name from an archive or a store cannot be a path inside the output folder, if it cannot."""
    *folders, _ = parts = re.split(r"[/\\]", name)
    has_drive = re.match(r"[a-zA-Z]:", name) or (os.name == "nt" and ":" in name)
    if has_drive or "\0" in name or any(part.strip(". ") == "" for part in parts):
        return "its name could lead outside the output folder; rename it"
    if any(len(os.fsencode(folder)) > _LONGEST_NAME for folder in folders):
        return "the name of one of its folders is too long; rename it"
    return None


def close_archives() -> None:
    """Close this process's open archives."""
    _open.cache_clear()


def _opened(archive: Location) -> zipfile.ZipFile:
    with _opening:
        # A forked worker needs its own handle, since it would share the position in the file.
        return _open(archive, tuple(stamp(archive)), os.getpid())


@lru_cache(maxsize=4)
def _open(archive: Location, _stamp: object, _process: int) -> zipfile.ZipFile:
    """Reading the directory takes time in proportion to the members, so it is done once."""
    if isinstance(archive, str):
        return zipfile.ZipFile(archive)
    from segmode.batch.storage.remote import RemoteFile

    assert isinstance(archive, RemoteFile)
    return zipfile.ZipFile(archive.open())


def _check_readable(info: zipfile.ZipInfo) -> None:
    if info.flag_bits & 1:
        raise InputError("it is encrypted; unpack the archive with its password")
    # zipfile cannot bound the memory of the other methods.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("it is not compressed by the usual deflate method; unpack the archive")
    if info.file_size > MAX_MEMBER_BYTES:
        raise InputError(
            f"it expands to {info.file_size:,} bytes, and the limit is {MAX_MEMBER_BYTES:,}; unpack it"
        )

"""Opening an image with Pillow, under our own size limit and with every failure as one clear line."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import IO, Any

from PIL import Image, UnidentifiedImageError

from segmode._runtime.notices import notify
from segmode._text import counted, printable
from segmode.errors import InputError, SegmodeError, missing_extra
from segmode.io.read.formats import FORMAT_NAMES, HEAD_BYTES, format_of

FileSource = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]

_PLUGINS = {"WebP": "WebP", "PNM": "Ppm"}  # where Pillow's name is not ours, capitalized

# Pillow's size limit is a global, which belongs to the host program and its other threads. So its
# check is wrapped instead: ours applies while segmode reads in this thread, and Pillow's otherwise.
_max_pixels: ContextVar[int | None] = ContextVar("max_pixels", default=None)
_pillow_check = Image._decompression_bomb_check


def check_size(size: tuple[int, int], **options: Any) -> None:
    """Refuse an image of this width and height if it is over the limit in force."""
    if (limit := _max_pixels.get()) is None:
        _pillow_check(size, **options)
    elif size[0] * size[1] > limit:
        raise InputError(
            f"{size[0]} x {size[1]} pixels is over the limit of {limit:,}; "
            "if you have the memory, raise --max-pixels (max_pixels)"
        )


Image._decompression_bomb_check = check_size  # type: ignore[assignment, unused-ignore]


@contextmanager
def guarded(max_pixels: int) -> Iterator[None]:
    """Apply our size limit, and turn whatever a decoder raises into an `InputError`."""
    token = _max_pixels.set(max_pixels)
    try:
        yield
    except SegmodeError:
        raise
    except MemoryError:
        raise InputError(
            "there is not enough memory to read it; free some, or reduce the image"
        ) from None
    except Exception as error:  # decoders raise anything at all on damaged data
        if isinstance(error, Warning):  # the host has made warnings errors
            raise
        if isinstance(error, OSError) and error.strerror and error.filename is not None:
            raise InputError(
                f"{error.strerror.lower()}; check the path and its permissions"
            ) from None
        cause = (
            "its header is unreadable"
            if isinstance(error, UnidentifiedImageError)
            else str(error).strip()
        )
        raise InputError(
            f"the file is truncated or damaged ({printable(cause or type(error).__name__):.100}); get a whole copy"
        ) from None
    finally:
        _max_pixels.reset(token)


@contextmanager
def open_stream(source: FileSource) -> Iterator[tuple[IO[bytes], str]]:
    """A seekable stream that starts with the image, and the image's format."""
    stream: IO[bytes]
    if isinstance(source, str | os.PathLike):
        stream = open(source, "rb")  # noqa: SIM115
        if not stream.seekable():
            with stream as pipe:
                stream = io.BytesIO(pipe.read())
    elif isinstance(source, bytes | bytearray | memoryview):
        stream = io.BytesIO(source)
    elif hasattr(source, "read") and isinstance(source.read(0), bytes):
        content = source.read()
        if not content and source.seekable():  # as just after saving into it
            source.seek(0)
            content = source.read()
        stream = io.BytesIO(content)
    else:
        raise InputError(
            f"a {type(source).__name__} is no image; give a path, bytes, a binary file, a PIL image or a numpy array"
        )
    with stream:
        head = stream.read(HEAD_BYTES)
        if not head:
            raise InputError("the file is empty; get a whole copy")
        if (kind := format_of(head)) is None:
            raise InputError(
                f"not an image that segmode reads; convert it to one of {FORMAT_NAMES}"
            )
        stream.seek(0)
        yield stream, kind


def open_image(stream: IO[bytes], kind: str) -> Image.Image:
    """The image's header, with no pixel decoded yet."""
    if kind != "HEIC":
        plugin = _PLUGINS.get(kind, kind.capitalize())
        import_module(f"PIL.{plugin}ImagePlugin")  # or Pillow would load all of its plugins
        return Image.open(stream, formats=[plugin])
    try:
        from pillow_heif import HeifImageFile
    except ImportError:
        raise missing_extra("HEIC", "heif") from None
    image: Image.Image = HeifImageFile(stream)
    check_size(image.size)
    return image


def pick_frame(frame: int | None, count: int) -> int:
    """The frame to read of `count`, with a notice if there was a choice and none was made."""
    if frame is None and count > 1:
        notify(
            f"only the first of its {count} frames is read; --frame (frame) picks another, from 0 to {count - 1}"
        )
    if frame is not None and frame >= count:
        raise InputError(
            f"it has {counted(count, 'frame')}; set --frame (frame) from 0 to {count - 1}"
        )
    return frame or 0

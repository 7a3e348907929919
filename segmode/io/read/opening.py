"""Opening an image file with Pillow, and turning decoders' exceptions into one-line errors."""

import io
import os
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import IO

from PIL import Image, UnidentifiedImageError

from segmode._runtime.notices import notify
from segmode._text import counted, printable
from segmode.errors import InputError, MissingExtraError, SegmodeError, missing_extra
from segmode.io.read.formats import FORMAT_NAMES, HEAD_BYTES, format_of
from segmode.io.read.size_limit import check_size, size_limit, with_size_limit

FileSource = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]

_PLUGINS = {"WebP": "WebP", "PNM": "Ppm"}  # Other plugins are named as the capitalized format.
# How Pillow, libavif, libheif and tifffile say that they lack a codec or a feature.
_NO_DECODER = re.compile(
    r"decoder \w+ not available|no codec|no decoding plugin|requires the .imagecodecs"
    r"|unsupported (bmp (compression|bitfields)|codec|feature|image type)",
    re.IGNORECASE,
)


@contextmanager
def safe_decoding(max_pixels: int) -> Iterator[None]:
    """Apply our size limit, and turn whatever a decoder raises into an `InputError`."""
    try:
        with size_limit(max_pixels):
            yield
    except SegmodeError:
        raise
    except Image.DecompressionBombError:  # Only a PIL image that the caller opened can raise this.
        raise InputError(
            "it is over Pillow's size limit; pass its path instead, or raise PIL.Image.MAX_IMAGE_PIXELS"
        ) from None
    except MemoryError:
        raise InputError(
            "there is not enough memory to read it; free some, or reduce the image"
        ) from None
    except ImportError as error:
        raise MissingExtraError(
            f"this installation lacks its decoder ({printable(error):.100}); reinstall segmode, "
            "or include that module if this is a frozen program"
        ) from None
    except Exception as error:  # Decoders raise many kinds of exception on damaged data.
        if isinstance(error, Warning):  # The host program has turned warnings into errors.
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
        if _NO_DECODER.search(cause):
            raise InputError(
                f"no installed decoder reads its encoding ({printable(cause):.100}); convert it to PNG"
            ) from None
        raise InputError(
            f"the file is truncated or damaged ({printable(cause or type(error).__name__):.100}); get an intact copy"
        ) from None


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
        if not content and source.seekable():  # The caller may have just written to it.
            source.seek(0)
            content = source.read()
        stream = io.BytesIO(content)
    else:
        raise InputError(
            f"a {type(source).__name__} is not an image; "
            "give a path, bytes, a binary file, a PIL image or a numpy array"
        )
    with stream:
        head = stream.read(HEAD_BYTES)
        if not head:
            raise InputError("the file is empty; get an intact copy")
        if (kind := format_of(head)) is None:
            raise InputError(
                f"not an image that segmode reads; convert it to one of {FORMAT_NAMES}"
            )
        stream.seek(0)
        yield stream, kind


def open_image(stream: IO[bytes], kind: str) -> Image.Image:
    """Read the header and check the size, without decoding pixels. Call it inside `safe_decoding`."""
    image = _open_heic(stream) if kind == "HEIC" else _open_with_plugin(stream, kind)
    check_size(image.size)
    return image


def _open_with_plugin(stream: IO[bytes], kind: str) -> Image.Image:
    """Call the format's reader directly, because `Image.open` applies Pillow's own size limit."""
    plugin = _PLUGINS.get(kind, kind.capitalize())
    import_module(f"PIL.{plugin}ImagePlugin")  # Importing a plugin registers its reader.
    reader, accepts = Image.OPEN[plugin.upper()]
    stream.seek(0)
    answer = accepts is None or accepts(stream.read(HEAD_BYTES))
    if isinstance(answer, str):  # Pillow was built without this format's library.
        raise InputError(f"this installation of Pillow cannot read {kind}; convert it to PNG")
    if not answer:
        raise UnidentifiedImageError
    stream.seek(0)
    image: Image.Image
    try:
        if isinstance(reader, type):
            image = with_size_limit(reader)(stream, "")
        else:  # JPEG's reader is a function that chooses between two classes.
            image = reader(stream, "")
            image.__class__ = with_size_limit(image.__class__)
    except (SyntaxError, IndexError, TypeError, struct.error):
        raise UnidentifiedImageError from None
    return image


def _open_heic(stream: IO[bytes]) -> Image.Image:
    try:
        from pillow_heif import HeifImageFile
    except ImportError:
        raise missing_extra("HEIC", "heif") from None
    image: Image.Image = with_size_limit(HeifImageFile)(stream)
    return image


def pick_frame(frame: int | None, count: int) -> int:
    """The frame to read of `count`, with a warning if there are several and none was chosen."""
    if frame is None and count > 1:
        notify(
            f"only the first of its {count} frames is read; --frame (frame) picks another, from 0 to {count - 1}"
        )
    if frame is not None and frame >= count:
        raise InputError(
            f"it has {counted(count, 'frame')}; set --frame (frame) from 0 to {count - 1}"
        )
    return frame or 0

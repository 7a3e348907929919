"""Running `--paint`: serving the page until Ctrl-C, and opening it in a browser."""

import os
import sys
import webbrowser
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from threading import Thread
from typing import Any

from segmode._runtime.kernels import send_fallback_notice
from segmode._runtime.notices import notify
from segmode._text import printable
from segmode.cli.flags import FLAGS, convert
from segmode.cli.screen import Screen
from segmode.errors import InputError
from segmode.paint.commands import flag_words
from segmode.paint.server import Server
from segmode.paint.session import Session
from segmode.settings import PixelSettings, options_of


def open_session(typed: Mapping[str, Any]) -> Session:
    """Check the flags, which are given as the user typed them, and restore any earlier strokes."""
    reading = options_of(PixelSettings)
    words: list[str] = []
    for flag in FLAGS:
        if flag.name not in typed or flag.name in ("paint", "output"):
            continue
        spelling, value = flag.spellings[-1], typed[flag.name]
        if flag.name not in reading:
            raise InputError(
                f"{spelling} does not go with --paint; save the strokes first, "
                "and add it to the command that the page shows"
            )
        for text in value if flag.is_repeatable else [value]:
            words += [spelling] if flag.metavar is None else flag_words(spelling, text)
    flags = convert(typed)
    options = {name: flags[name] for name in reading if name in flags}
    return Session(flags["paths"], flags["output"], options, words)


def serve(session: Session, screen: Screen) -> None:
    """Print the page's address, and answer its requests until Ctrl-C is pressed."""
    send_fallback_notice(partial(screen.show_message, "notice"))
    session.check_images()
    server = Server(session)
    with suppress(KeyboardInterrupt):
        screen.print(server.url, sys.stdout)
        screen.print("open this address to paint; press Ctrl-C here when you are done", sys.stderr)
        if _has_browser():
            # Some browsers are waited for until they exit.
            Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve()
    if (folder := session.close()) is not None:
        notify(
            f"the unsaved work is kept in {printable(folder)}; "
            "run the same command again to go on with it"
        )


def _has_browser() -> bool:
    """Without a display, Python would start a text browser, which takes over the terminal."""
    return sys.platform in ("win32", "darwin") or any(
        os.environ.get(name) for name in ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY")
    )

"""Saving a painting's results, and writing the command that gives the same ones."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from segmode._runtime.notices import notify
from segmode._text import counted, printable
from segmode.batch.planning import Item
from segmode.batch.storage.lock import locked
from segmode.errors import InputError
from segmode.paint.commands import command_line, flag_words
from segmode.paint.segmenter import Painting, Segmenter

STROKES_FOLDER = "strokes"


@dataclass(frozen=True)
class Saver:
    """The inputs and the output of a run, as the user named them."""

    paths: Sequence[str]
    items: Sequence[Item]
    output: str
    flags: Sequence[str]  # The words of the reading options.

    @property
    def strokes_folder(self) -> str:
        return os.path.join(self.output, STROKES_FOLDER)

    @property
    def classes_file(self) -> str:
        """It is named after the input, so that unrelated runs can share an output folder."""
        name = os.path.basename(os.path.abspath(self.paths[0])) if len(self.paths) == 1 else ""
        return os.path.join(self.output, f"{name or 'painted'}.classes.json")

    def save_results(self, segmenter: Segmenter, painting: Painting) -> str:
        """Write the classes and the painted images' results, and return the command, if any.

        What was written and what could not be are reported as notices.
        """
        written = ["the strokes" if painting.drawings else "the names"]
        with locked(Path(self.output), is_exclusive=False):
            try:
                segmenter.classes(painting).save(self.classes_file)
                written.append(printable(os.path.basename(self.classes_file)))
            except InputError as error:
                notify(f"The classes file was not written, because {error}")
                if painting.by_color:
                    painting = painting._replace(drawings=())
            done = []
            for index, _ in painting.drawings:
                item = self.items[index]
                try:
                    segmenter.result(index, painting).save(os.path.join(self.output, item.name))
                    done.append(item)
                except InputError as error:
                    notify(f"{printable(item.name)} has no result: {error}")
        if done:
            written.append(f"the result of {counted(len(done), 'painted image')}")
        listed = " and ".join(filter(None, [", ".join(written[:-1]), written[-1]]))
        notify(f"Saved {listed} in {printable(self.output)}")
        if not done:
            return ""
        return self._learning(painting.names) if painting.by_color else self._spreading(done)

    def _learning(self, names: Sequence[str]) -> str:
        learn = flag_words("--learn", self.classes_file)
        flags = [*learn, *flag_words("--names", ",".join(names))]
        return self._command(self.paths, self.strokes_folder, self.output, flags)

    def _spreading(self, items: Sequence[Item]) -> str:
        if len(items) == len(self.items) > 1:
            return self._command(self.paths, self.strokes_folder, self.output)
        # A run over the folder would fail on the images that have no strokes.
        return "\n".join(
            self._command(
                [item.source],
                os.path.join(self.strokes_folder, f"{item.name}.png"),
                os.path.dirname(os.path.join(self.output, item.name)),
            )
            for item in items
        )

    def _command(
        self, paths: Sequence[str], strokes: str, output: str, flags: Sequence[str] = ()
    ) -> str:
        words = [*flag_words("--strokes", strokes), *flags, *self.flags]
        return command_line(paths, [*words, *flag_words("--output", output)])

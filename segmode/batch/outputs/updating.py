"""Updating a folder's tables when only some of its images are processed again."""

import csv
import io
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from segmode._runtime.notices import notify
from segmode._text import printable
from segmode.batch.outputs.summary import SUMMARY
from segmode.batch.planning import Item
from segmode.batch.storage.destinations import Destination
from segmode.batch.storage.lock import STATE_FOLDER
from segmode.errors import InputError
from segmode.io.read.tables import read_table
from segmode.io.write.atomic import write_atomically
from segmode.io.write.tables import as_cell


def earlier_sources(destination: Destination, items: Sequence[Item]) -> dict[str, str]:
    """If `items` redo only a part of the run in `destination`, map their `source` cells to that run's.

    The two runs may have been started in different folders, so inputs are matched by their outputs.
    """
    if not all(
        destination.holds(os.path.join(STATE_FOLDER, f"{x.name}.record")) or x.problem
        for x in items
    ):
        return {}
    try:
        known = {
            row["source"] for row in read_table(destination.read(SUMMARY) or b"", ["source"])[1]
        }
    except InputError:
        if len(items) == 1:
            notify(
                f"{printable(destination.shown_path(SUMMARY))} cannot be read, so it is now out of date; "
                "run the whole folder again"
            )
        return {}
    by_file = defaultdict(list)
    for source in known:
        by_file[os.path.basename(source).removeprefix("'")].append(source)
    sources = {}
    for item in items:
        name = printable(item.name)
        # The shortest match is the image at the top of the tree, and not one in a subfolder.
        matches = [x for x in by_file[os.path.basename(name)] if x.endswith(name)]
        if matches:
            sources[as_cell(item.source)] = min(matches, key=lambda x: (len(x), x))
    return sources if len(sources) < len(known) else {}


def merge_table(earlier: bytes, recent: Path, sources: Mapping[str, str], path: Path) -> None:
    """Write `earlier` to `path`, with the rows of `sources` taken from the table `recent`, if it exists."""
    columns, rows = read_table(earlier, ["source"])
    more_columns, recent_rows = (
        read_table(recent.read_bytes(), ["source"]) if recent.exists() else ([], [])
    )
    replacements: dict[str, list[dict[str, str]]] = {source: [] for source in sources.values()}
    for row in recent_rows:
        source = sources.get(row["source"], row["source"])
        replacements.setdefault(source, []).append(row | {"source": source})
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys([*columns, *more_columns])))
    writer.writeheader()
    replaced = set(replacements)
    for row in rows:
        writer.writerows(
            replacements.pop(row["source"], []) if row["source"] in replaced else [row]
        )
    for left in replacements.values():
        writer.writerows(left)
    write_atomically(path, f"\ufeff{text.getvalue()}".encode())

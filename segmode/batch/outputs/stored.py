"""The results that earlier runs left in a folder, read back without decoding an image."""

import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

from segmode._text import printable
from segmode.batch.outputs.records import Record, outcome_from
from segmode.batch.outputs.summary import SUMMARY
from segmode.batch.report import Outcome
from segmode.batch.request import destination_at
from segmode.batch.run import Run
from segmode.batch.storage.locations import is_url, stamp
from segmode.batch.storage.lock import STATE_FOLDER
from segmode.color.swatch import Swatch
from segmode.errors import InputError
from segmode.io.read.tables import read_table
from segmode.results.palette import Palette
from segmode.settings import ModeSettings, settings_from


def stored_outcomes(run: Run) -> list[Outcome]:
    """Remove from `run` the inputs that have a record, whatever its settings; return their outcomes.

    If there are any, the rest will be done with the same settings, and nothing will be written.
    """
    outcomes = []
    others = []
    known: dict[str, ModeSettings] = {}
    for item in run.plan.items:
        record = Record.of_input(run.job.destination, item.name)
        with suppress(ValueError, LookupError, TypeError, AttributeError, InputError):
            if record.key["source"] == stamp(item.stored or item.source):
                options = record.key["settings"]
                if (key := repr(options)) not in known:
                    known[key] = settings_from(options)
                outcomes.append(outcome_from(record.result, item.source, known[key]))
                continue
        others.append(item)
    if outcomes:
        run.narrow(
            others,
            replace(run.job, settings=next(iter(known.values())), kinds=(), keeps_records=False),
        )
    return outcomes


def finished_folder(folder: str) -> list[Outcome] | None:
    """The outcomes in the summary of an output `folder`; None if it is no such folder."""
    destination = destination_at(folder)
    is_output = is_url(folder) or os.path.isdir(os.path.join(folder, STATE_FOLDER))
    if not is_output or (content := destination.read(SUMMARY)) is None:
        return None
    try:
        # A user may have sorted the table, so the rows of one image need not be together.
        by_source = defaultdict(list)
        for row in read_table(content, ["source", "hex"])[1]:
            if row["hex"]:
                by_source[row["source"]].append(row)
        in_order = sorted(by_source, key=lambda source: (source.split(os.sep)[:-1], source))
        return [_outcome(sorted(by_source[x], key=lambda row: int(row["label"]))) for x in in_order]
    except (ValueError, LookupError, TypeError):
        raise InputError(
            f"{printable(destination.shown_path(SUMMARY))} is not as segmode wrote it; "
            "run the folder again to rewrite it"
        ) from None


def _outcome(rows: list[dict[str, str]]) -> Outcome:
    swatches = tuple(
        Swatch(
            int(x["label"]),
            (int(x["red"]), int(x["green"]), int(x["blue"])),
            float(x["share"].replace(",", ".")),
            int(x["pixels"]),
        )
        for x in rows
    )
    source = rows[0]["source"]
    if source.startswith(("'=", "'+", "'-", "'@")):  # The quote only escapes a formula.
        source = source[1:]
    return Outcome(
        source, int(rows[0]["width"]), int(rows[0]["height"]), Palette(swatches), skipped=True
    )

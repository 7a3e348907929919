"""The results that earlier runs left in a folder, read back without decoding an image."""

import csv
import json
import os
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from segmode._text import printable
from segmode.batch.outputs.records import STATE_FOLDER, outcome_from, stamp
from segmode.batch.outputs.summary import SUMMARY
from segmode.batch.report import Outcome
from segmode.batch.run import Run
from segmode.color.swatch import Swatch
from segmode.errors import InputError, SegmodeError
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
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, SegmodeError):
            record = json.loads(
                Path(run.job.place(STATE_FOLDER, f"{item.name}.record")).read_bytes()
            )
            if record["key"]["source"] == stamp(item.source):
                options = record["key"]["settings"]
                if (key := repr(options)) not in known:
                    known[key] = settings_from(options)
                outcomes.append(outcome_from(record["result"], item.source, known[key]))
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
    path = os.path.join(folder, SUMMARY)
    if not (os.path.isfile(path) and os.path.isdir(os.path.join(folder, STATE_FOLDER))):
        return None
    try:
        with open(path, encoding="utf-8-sig", newline="") as file:
            rows = (row for row in csv.DictReader(file) if row["hex"])
            return [_outcome(list(own)) for _, own in groupby(rows, lambda row: row["source"])]
    except (OSError, ValueError, LookupError, TypeError, csv.Error):
        raise InputError(
            f"{printable(path)} is not as segmode wrote it; run the folder again to rewrite it"
        ) from None


def _outcome(rows: list[dict[str, str]]) -> Outcome:
    swatches = tuple(
        Swatch(
            int(x["label"]),
            (int(x["red"]), int(x["green"]), int(x["blue"])),
            float(x["share"]),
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

"""The command's flags. Those that are given become the options of a run, under the same names."""

import argparse
import textwrap
from collections.abc import Sequence
from typing import Any, NoReturn

import segmode
from segmode._text import printable
from segmode.results.kinds import SUFFIXES


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {printable(message)}; see segment-image --help\n")


def parse_flags(arguments: Sequence[str]) -> dict[str, Any]:
    """Flags and paths in any order; everything after `--` is a path."""
    end, parser = [*arguments, "--"].index("--"), _parser()
    flags = vars(parser.parse_intermixed_args(arguments[:end]))
    flags["paths"] = [*flags.get("paths", []), *arguments[end + 1 :]]
    if not flags["paths"]:
        parser.error("name an image, a folder, or - for standard input")
    return flags


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="segment-image",
        usage="segment-image PATH... [options]",
        description="Split images by colour or into regions, print their palettes, and save the results.",
        epilog=textwrap.fill(f"Kinds to save: {', '.join(SUFFIXES)}; or default, all or none."),
        formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, max_help_position=32),
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", help="an image, a folder, or - for standard input")
    add("--version", action="version", version=f"segmode {segmode.__version__}")

    add = parser.add_argument_group("what to find").add_argument
    add("-k", "--colors", type=_number, metavar="N|auto", help="how many colours, from 1 to 255 (default 6)")
    add("--regions", type=_number, metavar="N|auto", help="connected regions instead of colours")
    add("--palette", metavar="FILE|COLORS", help="apply our JSON, a .gpl, or a list of hex colours")
    add("--smooth", action="store_true", help="labels that hang together and follow edges")
    add("--shared-palette", action="store_true", help="fit one palette for all the images")

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", default="segmented", metavar="DIR", help="the folder for results (default segmented)")
    add("--save", action="append", metavar="KIND,...", help="default: segmented,labels,palette; for folders also sheet")
    add("--json", action="store_true", default=False, help="print one line of JSON for each input")

    add = parser.add_argument_group("which pixels count").add_argument
    add("--mask", metavar="FILE|DIR", help="those that are white in this, or in the mask of the same name")
    add("--rectangle", type=_numbers, metavar="X,Y,W,H", help="those in this")
    add("--ignore", action="append", metavar="COLOR,...", help="not these colours, or not the 'background'")
    add("--tolerance", type=float, metavar="DE", help="how far --ignore reaches, in delta E (default 5)")

    add = parser.add_argument_group("reading").add_argument
    add("--frame", type=int, metavar="N", help="which frame, from 0")
    add("--stretch", action="store_true", help="scale 16-bit and float data by their own range")
    add("--max-pixels", type=_number, metavar="N", help="refuse larger images (default 300000000)")

    add = parser.add_argument_group("many files").add_argument
    add("-j", "--jobs", type=_number, metavar="N", help="how many cores to use (default all)")
    add("--scheduler", default=None, metavar="ADDRESS", help="run on this Dask cluster")
    add("--force", action="store_true", help="do finished inputs again")

    add = parser.add_argument_group("the method").add_argument
    add("--method", metavar="refined|paper", help="the recipe (default refined)")
    add("--space", metavar="lab|rgb", help="the colour space (default lab)")
    add("--centers", type=int, metavar="N", help="quantize to this many points (default 100)")
    add("--separability", type=float, metavar="0..1", help="merge peaks that are less apart (default 0.5)")
    add("--coverage", type=float, metavar="0..1", help="merge the peaks outside this share (default 0.95)")
    return parser


def _number(text: str) -> int | str:
    """Anything else is left for the option's own check, which knows what it takes."""
    try:
        return int(text)
    except ValueError:
        return text


def _numbers(text: str) -> tuple[int | str, ...]:
    return tuple(map(_number, text.split(",")))

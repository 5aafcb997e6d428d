"""Say which way the arrow in each picture points.

Prints PATH, a tab, and left, right or none. Of several arrows, the largest counts.
A file that cannot be read is named, the others are still read, and the exit status is 2.
"""

import argparse
import itertools
import sys
from pathlib import Path

from pico_arrow_vision.methods.table import detect, main_direction
from pico_arrow_vision.reading.annotation import annotated_jpeg
from pico_arrow_vision.settings import COLOURS, METHODS, ArrowSettings
from pico_common.errors import InputError
from pico_common.messages.image_decoding import read_picture
from pico_common.settings import updated
from pico_common.storage.files import write_atomically
from pico_maze_bringup.stack_settings import load_settings

_OUT_WIDTH_PX = 640


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("images", nargs="+", metavar="IMAGE", help="JPEG, PNG, BMP, PPM, TIFF...")
    parser.add_argument(
        "--colour", "--color", help=f"any of {','.join(COLOURS)}, joined by commas (default: red)"
    )
    parser.add_argument(
        "--method", metavar="NAME", help=f"{', '.join(METHODS)}, or a plug-in (default: shape)"
    )
    parser.add_argument(
        "--params", type=Path, metavar="FILE", help="take the `arrow` settings of this file"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write each picture there with its arrows marked"
    )


def run(args: argparse.Namespace) -> int:
    settings = _settings(args)
    taken = {Path(name).resolve() for name in args.images}
    status = 0
    for name in args.images:
        try:
            bgr = read_picture(Path(name))
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            status = 2
            continue
        detections = detect(bgr, settings)
        answer = main_direction(detections).name.lower()
        print(f"{name}\t{answer}", flush=True)
        if args.out:
            picture = annotated_jpeg(bgr, detections, f"{settings.method}: {answer}", _OUT_WIDTH_PX)
            write_atomically(_claim_path(args.out, Path(name).stem, taken), picture)
    return status


def _settings(args: argparse.Namespace) -> ArrowSettings:
    method = {"arrow.method": args.method} if args.method else {}
    settings = load_settings([args.params], method).arrow if args.params else ArrowSettings()
    given = {"colours": args.colour and args.colour.lower(), "method": args.method}
    return updated(settings, {key: text for key, text in given.items() if text is not None})


def _claim_path(folder: Path, stem: str, taken: set[Path]) -> Path:
    """One that overwrites neither an input nor the result for a namesake in another folder."""
    numbered = (f"{stem}-{number}" for number in itertools.count(2))
    paths = (folder / f"{name}.arrows.jpg" for name in itertools.chain([stem], numbered))
    path = next(path for path in paths if path.resolve() not in taken)
    taken.add(path.resolve())
    return path

"""The messages of a bag, whichever files and format hold them."""

import re
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath

import yaml

from pico_common.errors import InputError
from pico_tools.bags.formats import mcap_file, mcap_format, ros1_file, sqlite_file
from pico_tools.bags.formats.bag_names import RUN_BAG
from pico_tools.bags.formats.compression import ZSTD_MAGIC, unpacked
from pico_tools.bags.formats.records import SLICE_BYTES, DamageError, Record, decompressed

_FORMATS = {
    ros1_file.MAGIC: ros1_file.records,
    mcap_format.MAGIC: mcap_file.records,
    sqlite_file.MAGIC: sqlite_file.records,
}
_SUFFIXES = (".mcap", ".db3", ".bag", ".bag.active", ".mcap.zstd", ".db3.zstd")
_PACKED = ".zstd"


def files_of(path: Path) -> list[Path]:
    """The files of a bag in order. `path` is one, or their folder, its metadata, or a run."""
    if not path.exists():
        raise InputError(f"cannot read {path}: No such file or directory")
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir():
        return [path]
    if (path / RUN_BAG).is_dir():
        path = path / RUN_BAG
    present = {file.name for file in path.glob("[!.]*") if file.name.endswith(_SUFFIXES)}
    if not present:
        raise InputError(f"{path} is not a bag: it holds no .mcap, .db3 or .bag file")
    # `ros2 bag play` leaves an unpacked copy. Without a list, the packing was what got cut off.
    parts = {name.removesuffix(_PACKED): name for name in sorted(present, reverse=True)}
    listed = {name.removesuffix(_PACKED): name for name in _listed(path)}
    names = [name if name in present else parts.get(part) for part, name in listed.items()]
    others = [name for part, name in parts.items() if part not in listed]
    if any(names):  # a recorder that was killed has not listed its last parts
        others = [name for name in others if _family(name) in map(_family, listed)]
    elif len(set(map(_family, others))) > 1:
        raise InputError(f"{path} holds several bags; name one of {', '.join(sorted(others))}")
    others.sort(key=lambda name: [int(number) for number in re.findall(r"\d+", name)])
    return [path / name for name in (*filter(None, names), *others)]


def missing_parts(files: list[Path]) -> list[str]:
    """Those that the bag's metadata lists, and that are not there."""
    folder, held = files[0].parent, {file.name.removesuffix(_PACKED) for file in files}
    listed = {name.removesuffix(_PACKED): name for name in _listed(folder)}
    absent = [name for part, name in listed.items() if part not in held]
    return [name for name in absent if held & set(listed) and not (folder / name).exists()]


def _listed(folder: Path) -> list[str]:
    """The files that metadata.yaml names, if it can be read."""
    try:
        about = yaml.safe_load((folder / "metadata.yaml").read_bytes())[
            "rosbag2_bagfile_information"
        ]
        return [
            PurePosixPath(name.replace("\\", "/")).name for name in about["relative_file_paths"]
        ]
    except (
        OSError,
        yaml.YAMLError,
        RecursionError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
    ):
        return []


def _family(name: str) -> str:
    """What the parts of a split bag share. rosbag2 names them NAME_0, or 0_NAME_DATE."""
    stem = name.partition(".")[0]
    dated = re.fullmatch(r"\d+_(.*)_\d{4}(?:[-_]\d\d){5}", stem)
    return dated[1] if dated else re.sub(r"_\d+$", "", stem)


def records(files: list[Path], on_damage: Callable[[str], None] | None = None) -> Iterator[Record]:
    """Every whole message, in the order of writing."""
    for file in files:
        try:
            for record in _records_in(file):
                if record.topic.encoding == "cdr" and record.data.startswith(ZSTD_MAGIC):
                    record = replace(record, data=decompressed(record.data, "zstd"))
                yield record
        except DamageError as damage:
            if on_damage:
                on_damage(f"{file.name} {damage}")
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}") from error


def _records_in(path: Path, was_unpacked: bool = False) -> Iterator[Record]:
    with path.open("rb") as file:
        head = file.read(16)
    for magic, reader in _FORMATS.items():
        if head.startswith(magic):
            return reader(path)
    if head.startswith(ZSTD_MAGIC) and not was_unpacked:
        return _records_in_compressed(path)
    if head.startswith((b"#ROSRECORD", b"#ROSLOG")):
        raise DamageError("is in a format from before 2010: convert it with `rosbag fix`")
    raise DamageError("is not a ROS 1 bag, an MCAP file or a .db3 file" if head else "is empty")


def _records_in_compressed(path: Path) -> Iterator[Record]:
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / "unpacked"
        # If the stream ends early, the unpacked file's reader will say so.
        with path.open("rb") as source, plain.open("wb") as target:
            target.writelines(unpacked(iter(lambda: source.read(SLICE_BYTES), b""), "zstd"))
        yield from _records_in(plain, was_unpacked=True)

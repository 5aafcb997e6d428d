"""Finished runs on disk, a file each, so that an interrupted bench goes on where it stopped."""

import json
import subprocess
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pico_common.storage.files import write_atomically
from pico_tools.bench.harness._conduct import Conduct
from pico_tools.bench.harness.runs import Case, RunRecord, result_from

_FORMAT = 1
_RUN_FILES = "[0-9a-f]" * 20 + ".json"


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder / "finished"

    def discard(self) -> None:
        for path in self._folder.glob(_RUN_FILES):
            path.unlink()

    def _path(self, key: str) -> Path:
        return self._folder / f"{key[:20]}.json"

    def get(self, key: str) -> RunRecord | None:
        """A run that is absent, damaged, of another format, or that crashed, is made again."""
        try:
            document = json.loads(self._path(key).read_bytes())
            if document["format"] != _FORMAT:
                return None
            record = document["record"]
            record["result"] = result_from(record["result"] or {})
            return RunRecord(**record | {"conduct": Conduct.from_fields(record.get("conduct", {}))})
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def put(self, key: str, case: Case, record: RunRecord) -> None:
        document = {"format": _FORMAT, "case": asdict(case), "record": asdict(record)}
        write_atomically(self._path(key), json.dumps(document))

    def get_value(self, key: str) -> Any:
        """Any other measurement; None if it is absent or damaged."""
        try:
            return json.loads(self._path(key).read_bytes())["value"]
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def put_value(self, key: str, value: Any) -> None:
        write_atomically(self._path(key), json.dumps({"format": _FORMAT, "value": value}))


def current_commit(checkout: Path | None = None) -> str:
    """Of `checkout`, or else of the checkout that this code is in, if it is in one."""
    here = checkout / "pico" if checkout else Path(__file__).resolve()
    answers = []
    for question in (
        ["ls-files", "--error-unmatch", here.name],
        ["describe", "--always", "--dirty"],
    ):
        try:
            answers.append(
                subprocess.run(
                    ["git", *question], cwd=here.parent, capture_output=True, text=True, check=True
                )
            )
        except (OSError, subprocess.CalledProcessError):
            return "unknown"
    return answers[-1].stdout.strip()

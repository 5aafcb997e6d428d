"""Libraries that rosdep cannot install, and the command that does."""

import importlib
import importlib.util
import shlex
import sys
import sysconfig
from pathlib import Path
from typing import Any

from pico_common.errors import InputError


def import_optional(module: str, purpose: str, *requirements: str) -> Any:
    """Import a module, or raise InputError with the command that installs it.

    `purpose` begins the message, as in "reading a mesh". `requirements` are for pip, and default
    to the module's name.
    """
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        name = module.partition(".")[0]
        command = pip_command(*(requirements or [name]))
        raise InputError(f"{purpose} needs {error.name or name}; run: {command}") from error


def pip_command(*requirements: str) -> str:
    """A shell command that installs these for the running Python."""
    from importlib.metadata import version  # slow to import, and needed only for this advice

    words = [sys.executable, "-m", "pip", "install"]
    in_venv = sys.prefix != sys.base_prefix
    # Ubuntu 24.04 marks its Python with this file, and pip then refuses a plain install.
    if not in_venv and Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists():
        words += ["--user", "--break-system-packages"]
    # ROS's messages and Ubuntu's OpenCV are compiled against this NumPy, so pip must keep it.
    command = shlex.join([*words, *requirements, f"numpy=={version('numpy')}"])
    if importlib.util.find_spec("pip"):
        return command
    ensure_pip = shlex.join([sys.executable, "-m", "ensurepip"])
    return f"{ensure_pip if in_venv else 'sudo apt install python3-pip'} && {command}"

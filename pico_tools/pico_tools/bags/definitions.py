"""Message definitions from a ROS installation, as a bag stores them."""

import re
from pathlib import Path

from ament_index_python.packages import get_package_share_directory

# A field's type that is not built in starts with a capital, after its package if it names one.
_NESTED_TYPE = re.compile(r"^[ \t]*(?:(\w+)/)?([A-Z]\w*)(?:\[[^\]]*\])?[ \t]+\w", re.MULTILINE)
_RULE = "=" * 80


def installed_definition(type_name: str) -> str:
    """The text of a message, followed by that of every message that it holds."""
    package, _, name = type_name.split("/")
    wanted, texts = [(package, name)], list[str]()
    for package, name in wanted:
        text = Path(get_package_share_directory(package), "msg", f"{name}.msg").read_text("utf-8")
        texts.append(f"{_RULE}\nMSG: {package}/{name}\n{text}" if texts else text)
        for other_package, other_name in _NESTED_TYPE.findall(text):
            if (nested := (other_package or package, other_name)) not in wanted:
                wanted.append(nested)
    return "\n".join(texts)

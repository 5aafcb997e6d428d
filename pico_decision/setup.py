from pathlib import Path

from setuptools import find_packages, setup

NAME = "pico_decision"
NODES = [
    f"{path.stem} = {NAME}.nodes.{path.stem}:main" for path in Path(NAME).glob("nodes/[!_]*.py")
]

setup(
    name=NAME,
    version="1.2.0",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["**/*.*"]},
    exclude_package_data={"": ["*.pyc"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    entry_points={"console_scripts": NODES},
)

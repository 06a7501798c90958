"""Copy the pinned constants into the wheel. All other settings are in pyproject.toml."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

PINS = "results/constants.csv"


class BuildWithPins(build_py):
    def get_source_files(self):  # What a source distribution holds.
        return [*super().get_source_files(), PINS]

    def run(self):
        super().run()
        if not self.editable_mode:
            self.copy_file(PINS, str(Path(self.build_lib, "harness", "store")))


setup(cmdclass={"build_py": BuildWithPins})

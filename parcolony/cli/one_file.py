"""Options that name one file. argparse would keep the last of two, and drop the first in silence."""

import argparse
from typing import Any


class OneFile(argparse.Action):
    """Stores the file, and refuses a second."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, file: Any, option: str | None = None) -> None:
        first = getattr(namespace, self.dest, self.default)
        if first is not self.default:
            raise argparse.ArgumentError(self, f"takes one file, but was given both {first} and {file}")
        setattr(namespace, self.dest, file)

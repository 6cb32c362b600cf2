"""Download the 57 public instances and verify their checksums. Run it again to fetch what is still missing."""

import argparse
import hashlib
import http.client
import sys
import urllib.request
from collections.abc import Sequence
from pathlib import Path

from parcolony.formats.output import atomic_write
from scripts.benchmark.known import BEST_KNOWN, PUBLIC, read_rows

SOURCE = (
    "https://raw.githubusercontent.com/fontanf/generalizedassignmentsolver/1d25a76a950785d356f87dbcc1bfc37b90e1211f"
)
TIMEOUT = 60
LARGEST_FILE = 2**24  # bytes; ten times the largest instance


def fetch(address: str, checksum: str, path: Path) -> str:
    """Make `path` the file with this SHA-256, and say how. A failure leaves `path` as it was."""
    if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == checksum:
        return "already there"
    with urllib.request.urlopen(address, timeout=TIMEOUT) as response:
        content = response.read(LARGEST_FILE)
    if hashlib.sha256(content).hexdigest() != checksum:
        raise ValueError("the download has the wrong checksum")
    with atomic_write(path) as temporary:
        temporary.write_bytes(content)
    return "fetched"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m scripts.fetch_instances", description=__doc__)
    parser.add_argument("names", nargs="*", help="such as d10200 (default: all)")
    parser.add_argument("--data", type=Path, default=PUBLIC, help="the files go into single/ under this folder")
    parser.add_argument("--source", default=SOURCE, help="the address of the upstream repository's files, or a mirror")
    parser.add_argument("--table", type=Path, default=BEST_KNOWN, help="the names, upstream paths and checksums")
    args = parser.parse_args(arguments)
    rows = {row["instance"]: row for row in read_rows(args.table)}
    if unknown := [name for name in args.names if name not in rows]:
        parser.error(f"{args.table} has no instance {', '.join(unknown)}")

    failures = 0
    for name in args.names or rows:
        address, path = f"{args.source.rstrip('/')}/{rows[name]['upstream_path']}", args.data / "single" / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            print(f"{path}: {fetch(address, rows[name]['sha256'], path)}")
        except (OSError, ValueError, http.client.HTTPException) as error:
            failures += 1
            print(f"{name}: cannot fetch {address}: {error}", file=sys.stderr)
    if failures:
        print(f"{failures} not fetched. Run this again to try only those.", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())

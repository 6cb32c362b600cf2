"""The results file: a line of JSON for each finished run, so that a study can be interrupted and continued."""

import functools
import json
import os
import platform
import re
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scripts.benchmark.known import ROOT


def read_journal(path: Path) -> list[dict[str, Any]]:
    """The entries, bar any that a kill cut short."""
    entries = []
    for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else []:
        try:
            entries.append(json.loads(line))
        except json.JSONDecodeError:
            continue
    return entries


def append_entry(path: Path, entry: Mapping[str, Any]) -> None:
    """Add an entry in one write, so that several processes may share the file."""
    with path.open("a+b", buffering=0) as file:
        torn = file.tell() and os.pread(file.fileno(), 1, file.tell() - 1) != b"\n"
        file.write(f"{chr(10) if torn else ''}{json.dumps(entry)}\n".encode())


@functools.cache
def commit() -> str:
    try:
        command = ["git", "--no-optional-locks", "describe", "--always"]
        name = subprocess.check_output(command, cwd=ROOT, text=True, stderr=subprocess.DEVNULL).strip()
        changes = subprocess.check_output([*command[:2], "status", "--porcelain", "parcolony"], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
    return f"{name} with changes" if changes else name


@functools.cache
def hardware() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return f"{model[1] if model else platform.machine()} (cores on offer: {cores}), Python {platform.python_version()}"

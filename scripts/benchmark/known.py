"""The tables of known values under instances/."""

import csv
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
BEST_KNOWN = ROOT / "instances" / "best-known.csv"
ORLIB_OPTIMA = ROOT / "instances" / "orlib-optima.csv"
PUBLIC = ROOT / "instances" / "public"


class Known(NamedTuple):
    bound: int
    best: int

    @property
    def proved(self) -> bool:
        return self.bound == self.best


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def best_known() -> dict[str, Known]:
    """The 57 public instances, by name."""
    return {row["instance"]: Known(int(row["lower_bound"]), int(row["best_known"])) for row in read_rows(BEST_KNOWN)}


def small_optima() -> dict[str, Known]:
    """The small OR-Library problems in both senses, by names such as gap1-3-max."""
    return {
        f"{Path(row['file']).stem}-{row['problem']}-{sense[:3]}": Known(int(row[sense]), int(row[sense]))
        for row in read_rows(ORLIB_OPTIMA)
        for sense in ("maximum", "minimum")
    }

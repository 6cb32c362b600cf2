"""The tables of known values under instances/."""

import csv
import math
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
BEST_KNOWN = ROOT / "instances" / "best-known.csv"
ORLIB_OPTIMA = ROOT / "instances" / "orlib-optima.csv"
PUBLIC = ROOT / "instances" / "public"
FAMILIES = "facilities", "makespan", "knapsacks", "bins", "vectors", "hosts", "machines", "nauss", "medians", "choices"


class Known(NamedTuple):
    bound: float
    best: float
    attained: bool = True  # where false, `best` is itself only a bound
    rounding: float = 0.0  # the most by which `best` is off

    @property
    def proved(self) -> bool:
        return self.bound == self.best

    def refutes(self, bound: float, maximize: bool) -> bool:
        """Whether the bound passes the best value."""
        return self.attained and (self.best - bound if maximize else bound - self.best) > self.rounding


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def best_known() -> dict[str, Known]:
    """The 57 public instances, by name."""
    return {row["instance"]: Known(int(row["lower_bound"]), int(row["best_known"])) for row in read_rows(BEST_KNOWN)}


def ruled_known(data: Path) -> dict[str, Known]:
    """The other public sets, from the known.csv that lies with each: instance, value, and proved or status."""
    return {
        f"{table.parent.name}/{row['instance']}": Known(
            float(row["value"]) if row.get("proved", row.get("status")) in ("1", "proved") else -math.inf,
            float(row["value"]),
            not row.get("status", "").endswith("bound"),
            _rounding(row["value"]),
        )
        for table in (data / family / "known.csv" for family in FAMILIES)
        if table.exists()
        for row in read_rows(table)
    }


def _rounding(value: str) -> float:
    """A table rounds a value with decimals to those that it shows."""
    shown = len(value.partition(".")[2])
    return 0.5 / 10**shown if shown else 0.0


def small_optima() -> dict[str, Known]:
    """The small OR-Library problems in both senses, by names such as gap1-3-max."""
    return {
        f"{Path(row['file']).stem}-{row['problem']}-{sense[:3]}": Known(int(row[sense]), int(row[sense]))
        for row in read_rows(ORLIB_OPTIMA)
        for sense in ("maximum", "minimum")
    }

import csv
from pathlib import Path

import pytest

import parcolony
from parcolony.cli.main import main

INSTANCES = Path(__file__).parents[1] / "instances"


@pytest.mark.parametrize("record", sorted((INSTANCES / "records").glob("*.json")), ids=lambda path: path.stem)
def test_a_record_is_correct_and_no_worse_than_the_table(record, outside_data):
    name, cost, _ = record.stem.split("-")
    with open(INSTANCES / "best-known.csv") as table:
        known = next(row for row in csv.DictReader(table) if row["instance"] == name)
    assert main(["check", str(outside_data / "benchmarks/single" / name), str(record)]) == 0
    assert int(known["lower_bound"]) <= parcolony.read_result(record).objective == int(cost) <= int(known["best_known"])

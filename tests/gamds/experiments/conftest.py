import csv
import textwrap

import pytest


@pytest.fixture
def write_experiment(tmp_path):
    def write(content, name="study.yaml"):
        path = tmp_path / name
        path.write_text(textwrap.dedent(content).lstrip(), encoding="utf-8")
        return path

    return write


@pytest.fixture
def counted_search(write_experiment):
    """Stops by generations and not by the clock, so a run's result follows from its seed."""
    return write_experiment("""
        kind: reliability
        runs: 4
        input: gaussians:20
        method: ga
        population: 2
        generations: 0
        processors: [1, 2]
    """)


@pytest.fixture(scope="session")
def rows_of():
    def read(path):
        with path.open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return read

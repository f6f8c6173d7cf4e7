"""Random data in random layouts and spellings: what is read is what was written."""

import csv
import io
import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal

ROUNDS = 300
NAMINGS = (
    lambda k: f"item{k}",
    lambda k: f"Run {k}, left",
    lambda k: f"{k + 1:03}",
    lambda k: str(400 + 7 * k * k),
    lambda k: str(k + 1),
)


def spelled(rows, chance):
    separator = chance.choice(",;\t ")
    mark = chance.choice(".,") if separator in ";\t" else "."
    cells = [[f"{cell:g}".replace(".", mark) if isinstance(cell, float) else cell for cell in row] for row in rows]
    if separator == " ":
        cells = [row[1:] if row[0] == "" else row for row in cells]
    if chance.random() < 0.2:
        cells.insert(0, ["Results"])
    text = io.StringIO()
    quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=chance.choice(["\n", "\r\n"])).writerows(
        cells
    )
    return text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))


def random_values(chance, shape):
    generator = np.random.default_rng(chance.randrange(2**32))
    return (
        generator.integers(1, 10, shape).astype(float)
        if chance.random() < 0.5
        else generator.integers(1, 900, shape) / 4
    )


def random_matrix(chance):
    n = chance.randint(3, 8)
    upper = np.triu(random_values(chance, (n, n)), 1)
    matrix, labels = upper + upper.T, list(map(chance.choice(NAMINGS), range(n)))
    part = chance.choice([lambda k: slice(n), lambda k: slice(k + 1), lambda k: slice(k), lambda k: slice(k, n)])
    rows = [[label, *row[part(k)]] for k, (label, row) in enumerate(zip(labels, matrix.tolist(), strict=True))]
    # Without a header, only text can be told from a first column of values.
    has_header = chance.random() < 0.6 or labels[0] in ("1", "400")
    return [["", *labels]] * has_header + rows, labels, matrix


def random_pairs(chance):
    _, labels, matrix = random_matrix(chance)
    rows = [[labels[i], labels[j], float(matrix[i, j])] for i in range(len(labels)) for j in range(i + 1, len(labels))]
    return [["first", "second", "distance"]] * chance.randint(0, 1) + rows, labels, matrix


def random_vectors(chance):
    values = random_values(chance, (chance.randint(3, 8), chance.randint(2, 5)))
    labels = list(map(chance.choice(NAMINGS), range(len(values))))
    rows = [[label, *row] for label, row in zip(labels, values.tolist(), strict=True)]
    return [["", *(f"v{k}" for k in range(values.shape[1]))], *rows], labels, values


@pytest.mark.parametrize("make", [random_matrix, random_pairs, random_vectors])
def test_nothing_is_misread_or_questioned(read, make):
    chance = random.Random(make.__name__)
    for _ in range(ROUNDS):
        rows, labels, values = make(chance)
        content = spelled(rows, chance)
        data = read(content)
        assert data.labels == labels, content
        assert_array_equal(data.values if make is random_vectors else data, values, err_msg=repr(content))

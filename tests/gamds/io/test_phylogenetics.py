"""PHYLIP, MEGA and NEXUS."""

import io

import numpy as np
import pytest
from Bio.Phylo.TreeConstruction import DistanceMatrix
from numpy.testing import assert_array_equal

from _userio.errors import InputError

MATRIX = np.array([[0, 3, 5, 4], [3, 0, 6, 7], [5, 6, 0, 8], [4, 7, 8, 0]], float)
ROWS = {
    "both": ["0 3 5 4", "3 0 6 7", "5 6 0 8", "4 7 8 0"],
    "both nodiagonal": ["3 5 4", "3 6 7", "5 6 8", "4 7 8"],
    "lower": ["0", "3 0", "5 6 0", "4 7 8 0"],
    "lower nodiagonal": ["", "3", "5 6", "4 7 8"],
    "upper": ["0 3 5 4", "0 6 7", "0 8", "0"],
    "upper nodiagonal": ["3 5 4", "6 7", "8", ""],
}


@pytest.mark.parametrize("shape", [shape for shape in ROWS if shape != "both nodiagonal"])
@pytest.mark.parametrize(
    ("template", "names"),
    [
        ("{} {}", ["a", "quite_a_long_name", "c", "d"]),
        ("{} {}", ["001", "002", "003", "004"]),
        ("{}\t{}", ["run 1", "the second of 2", "c", "d"]),
        ("{:10}{}", ["Homo sap.", "tencharact", "Sample 1", "1234567890"]),
        ("{}  {}", ["Homo sapiens sapiens", "Pan paniscus", "c", "d"]),
    ],
)
def test_phylip_shapes_and_names(read, shape, template, names):
    data = read("  4 / " + " / ".join(map(template.format, names, ROWS[shape])))
    assert data.labels == names
    assert_array_equal(data, MATRIX)


def test_phylip_labels_that_look_like_numbers(read):
    data = read("3 / 001 / 002 3 / 003 4 5")
    assert data.labels == ["001", "002", "003"]
    assert_array_equal(data, [[0, 3, 4], [3, 0, 5], [4, 5, 0]])


def test_phylip_wrapped_rows_and_undefined_distances(read):
    data = read("4 / a 0 3 /   5 4 / b 3 0 / 6 -1.0000 / c 5 6 /  0 8 / d 4 -1 / 8 0")
    assert_array_equal(data, np.where(MATRIX == 7, np.nan, MATRIX))


def test_phylip_as_biopython_writes_it(read):
    written = io.StringIO()
    DistanceMatrix(list("abcd"), [row[: k + 1] for k, row in enumerate(MATRIX.tolist())]).format_phylip(written)
    assert_array_equal(read(written.getvalue()), MATRIX)


def nexus(settings, rows):
    taxa = "begin taxa; dimensions ntax = 4; taxlabels a 'b [x]' 'it''s' d; end;"
    head = f"#NEXUS / [a [nested] comment; it's / long] / {taxa}"
    return f"{head} / BEGIN DISTANCES; / FORMAT {settings}; / MATRIX / {rows} / ; / END;"


TAXA, SPELLED = ["a", "b [x]", "it's", "d"], ["A", "'b [x]'", "'it''s'", "4"]


@pytest.mark.parametrize("shape", ROWS)
@pytest.mark.parametrize("has_labels", [True, False])
@pytest.mark.parametrize("line_break", [" / ", " "])
def test_nexus_shapes(read, shape, has_labels, line_break):
    rows = [f"{name} {row}" if has_labels else row for name, row in zip(SPELLED, ROWS[shape], strict=True)]
    data = read(nexus(f"triangle={shape} {'' if has_labels else 'nolabels'}", line_break.join(rows)))
    assert data.labels == TAXA
    assert_array_equal(data, MATRIX)


@pytest.mark.parametrize("has_labels", [True, False])
@pytest.mark.parametrize(
    ("shape", "lines"),
    [
        ("both", "0:0 3,1:3 0,2:5 6,3:4 7,0:5 4,1:6 7,2:0 8,3:8 0"),
        ("lower", "0:0,1:3 0,2:5 6,3:4 7,2:0,3:8 0"),
        ("lower nodiagonal", "0:,1:3,2:5 6,3:4 7,2:,3:8"),
        ("upper", "0:0 3,1:0,0:5 4,1:6 7,2:0 8,3:0"),
        ("upper nodiagonal", "0:3,1:,0:5 4,1:6 7,2:8,3:"),
    ],
)
def test_nexus_interleaved(read, shape, lines, has_labels):
    rows = [f"{SPELLED[int(line[0])] if has_labels else ''} {line[2:]}" for line in lines.split(",")]
    data = read(nexus(f"interleave triangle={shape} labels={'left' if has_labels else 'no'}", " / ".join(rows)))
    assert data.labels == TAXA
    assert_array_equal(data, MATRIX)


def test_nexus_missing_symbol(read):
    data = read("#nexus / begin distances; dimensions newtaxa ntax=3; format missing=X; matrix a 0 b x 0 c 1 2 0; end;")
    assert_array_equal(data, [[0, np.nan, 1], [np.nan, 0, 2], [1, 2, 0]])


def mega(settings, rows):
    head = f"#mega / !Title: Test; / !Format DataType=Distance {settings}; / !Description / # of sites: 9 / ;"
    return f"{head} / [1] #a_{{apes}} / [2] #b{{apes}} / #c / #d / [ 1 2 3 4 ] / {rows}"


@pytest.mark.parametrize(
    ("settings", "rows"),
    [
        ("DataFormat=LowerLeft NTaxa=4", "[1] / [2] 3 / [3] 5 6 / [4] 4 7 8"),
        ("DataFormat=UpperRight", "[1] 3 5 4 / [2] 6 7 / [3] 8 / [4]"),
        ("DataFormat=upperright", "3 5 / 4 6 / 7 8"),
        ("", "3 5 4 / 6 7 / 8"),
        ("", "3 / 5 6 / 4 7 8"),
    ],
)
def test_mega_triangles(read, settings, rows):
    data = read(mega(settings, rows))
    assert data.labels == list("abcd")
    assert data.annotations == {"group": ["apes", "apes", "", ""]}
    assert_array_equal(data, MATRIX)


def test_mega_distances_that_could_not_be_computed(read):
    assert "2 pairs missing" in read(mega("", "3 / ? 6 / 4 n/c 8")).description


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3 / a 0 1 2 / b 1 0 / c 2 3 0", "line 3: the row of 'b' has 2 values"),
        ("3 / a 0 1 2 / b 1 0 x / c 2 3 0", "line 3: 'x', value 3 in the row of 'b'"),
        ("3 / a / b 1 / c 2 -3", r"line 4, value 2: cell \('c', 'b'\): -3 is negative"),
        ("3 / a / b 1", "ends after 2 rows"),
        ("2 / a / b 1 / 2 / a / b 3", "line 4.*more rows follow"),
        ("3 / a / b 1 / a 2 3", "line 4: the label 'a' is repeated"),
        ("1000000000 / a 0 1 / b 1 0", "1,000,000,000 objects"),
        (mega("NTaxa=1000000000", "3"), "names 4 taxa, but NTaxa"),
        (mega("", "3 / 5 6 / 4 7"), "has 5 distances"),
        (mega("DataFormat=UpperRight", "3 / 5 6 / 4 7 8"), "does not describe its rows"),
        ("#mega / !Format DataType=DNA; / #a / ACGT", "not distances"),
        (nexus("nodiagonal", "a 0 / b 3 0"), "line 9"),
        (nexus("", "a 0 / e 3 0 / 3 5 6 0 / d 4 7 8 0"), "line 9: 'e' is not among the TAXLABELS"),
        ("#nexus / begin distances; dimensions ntax=1000000000; matrix a 0 b 1 0; end;", "has 2 rows"),
        ("#nexus / begin distances; dimensions ntax=1000000000; format nolabels interleave; matrix / 0 / 1 0;", "rows"),
        ("#nexus / begin trees; end;", "no DISTANCES block"),
        ("#nexus / [open", "line 2: a comment"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)

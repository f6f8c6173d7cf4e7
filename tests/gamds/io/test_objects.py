"""Fingerprints, molecules and sequences."""

import gzip
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rdkit import Chem, DataStructs
from rdkit.Chem import MACCSkeys

from _userio.errors import InputError, InputWarning
from gamds.io import ReadOptions, maccs, read_with
from smacof.parallel import Team

SMILES = ["CCO", "c1ccccc1", "CC(=O)Oc1ccccc1C(=O)O", "C[N+](C)(C)C"]
NAMES = ["ethanol", "benzene", "aspirin", "an ammonium"]
KEYS = [MACCSkeys.GenMACCSKeys(Chem.MolFromSmiles(smiles)) for smiles in SMILES]
TANIMOTO = [DataStructs.BulkTanimotoSimilarity(keys, KEYS, returnDistance=True) for keys in KEYS]


def lines(template, first=SMILES):
    return " / ".join(map(template.format, first, NAMES))


def bits_of(data):
    return np.unpackbits(np.array(data.words).view(np.uint8), axis=1, bitorder="little")[:, : data.n_bits]


@pytest.mark.parametrize("template", ["{}\t{}", "{}\t{}\tmore\tfields", "{} {} ", "{}\t{}\r\n"])
@pytest.mark.parametrize("header", ["#FPS1 / #num_bits=167 / ", "#FPS1 / "])
def test_fingerprints_as_rdkit_writes_them(read, header, template):
    data = read(header + lines(template, map(DataStructs.BitVectToFPSText, KEYS)))
    assert data.labels == NAMES
    assert_array_equal(bits_of(data)[:, :167], [list(keys) for keys in KEYS])
    assert_allclose(data, TANIMOTO)


def test_fingerprints_with_no_header_gzipped(read):
    content = lines("{}\t{}", map(DataStructs.BitVectToFPSText, KEYS)).replace(" / ", "\n")
    assert_allclose(read(gzip.compress(content.encode())), TANIMOTO)


@pytest.mark.parametrize(
    "content",
    [
        lines("{} {}"),
        "SMILES\tName / " + lines("{}\t{}\t1.5"),
        "name,smiles,mass / " + lines("{1},{0},1.5"),
        lines("{} |$;$| {}"),
    ],
)
def test_smiles_give_the_166_maccs_keys(read, content):
    data = read(content, **({"format": "smiles"} if "\t" in content else {}))
    assert data.labels == NAMES
    assert_array_equal(bits_of(data), [list(keys)[1:] for keys in KEYS])


def test_unreadable_molecules_are_listed_and_skipped(save):
    with pytest.warns(InputWarning, match=r"Skipped 1 of 5.*line 1 \('broken'\)"):
        data = read_with(save("C1CC broken / " + lines("{} {}"), "m.smi"), ReadOptions())
    assert (data.labels, data.provenance["skipped"]) == (NAMES, ["broken"])
    assert_allclose(data, TANIMOTO)


def test_worker_processes_keep_the_order(save, monkeypatch):
    monkeypatch.setattr(maccs, "_WORKERS_FROM", 1)
    monkeypatch.setattr(maccs, "_BATCH", 1)
    assert_allclose(read_with(save(" / ".join(SMILES)), ReadOptions(), Team(threads=2)), TANIMOTO)


def test_a_missing_extra_gives_the_install_command(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "rdkit", None)
    with pytest.raises(InputError, match=r"pip install '\.\[chem\]'"):
        read(lines("{} {}"))


def test_labels_that_are_also_molecules(read):
    assert read("CO 0 3 5 / NO 3 0 4 / CCO 5 4 0").provenance["kind"] == "dissimilarities"


def test_fasta_aligned_or_not(read):
    content = "; old comment / >a first one / ac-g / T. /  / >b / ACTG TA"
    aligned, unaligned = read(content), read(content, aligned="no")
    assert (aligned.labels, aligned.aligned, list(aligned.strings)) == (["a", "b"], True, ["AC-GT.", "ACTGTA"])
    assert (unaligned.aligned, list(unaligned.strings)) == (False, ["ACGT", "ACTGTA"])
    assert read(">Homo sapiens / MKV* / >Homo erectus / MK").labels == ["Homo sapiens", "Homo erectus"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("#FPS1 / #num_bits=16 / 00ff\ta / 00fg\tb", {}, "line 4: expected 4 hexadecimal digits"),
        ("#FPS1 / #num_bits=16 / 00ff\ta / 00\tb", {}, "line 4: expected 4 hexadecimal digits"),
        ("#FPS1 / #num_bits=12 / 000f\ta / 00ff\tb", {}, "line 4.*beyond the 12"),
        ("#FPS1 / #num_bits=1000000000 / 00\ta", {}, "Correct #num_bits"),
        ("#FPS1 / 00\ta /  / 01\ta", {}, "line 4: the label 'a' is repeated from .*line 2"),
        ("#FPS1", {}, "no fingerprints"),
        ("#FPS1 / 00\ta / 01\tb", {"kind": "similarities"}, "--as has no effect"),
        (">a / ACGT / >b / AC1T", {}, "line 4: '1' in 'b'"),
        (">a / >b / ACGT", {}, "line 1: 'a' has no residues"),
        (">a / ACGT / >b / ACG", {"aligned": "yes"}, "line 3.*not aligned"),
        (">a / ACGT / >b / ACG", {"metric": "cosine"}, "does not apply to sequences"),
        ("C1C / C2C", {"format": "smiles"}, "cannot read 'C1C' or any other"),
    ],
)
def test_faults_are_named(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)

"""chemfp's FPS format: #key=value lines, then a hexadecimal fingerprint, a tab and an id on each line."""

import binascii
import re
from itertools import islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from _userio.errors import InputError
from _userio.text import is_fence
from gamds.io.content import Fingerprints
from gamds.io.labels import END, LabelCollector, clean
from gamds.io.options import ReadOptions
from gamds.io.source import Source
from gamds.io.storage import Spool

MAX_BITS = 1 << 24

_RECORD = re.compile(r"(?=[0-9]*[a-fA-F]|0)(?:[0-9a-fA-F]{2}){16,}\t[^\t]+")
_HEADER = re.compile(rb"(?:#.*\n)+")
_TAB, _NEWLINE, _SPACE, _APOSTROPHE = b"\t\n '"


def recognizes(source: Source) -> bool:
    lines = source.first_lines
    if lines and lines[0].startswith(("#FPS", "#num_bits=")):
        return True
    return source.suffix == ".fps" or (bool(lines) and all(_RECORD.fullmatch(line) for line in lines[:3]))


def read(source: Source, options: ReadOptions) -> Fingerprints:
    header, n_bits = _header(source)
    n_bytes, n_words = -(-n_bits // 8), -(-n_bits // 64)
    spool, labels = Spool(np.uint8), LabelCollector()
    first_line = 1
    for block in source.blocks():
        if first_line == 1 and (comments := _HEADER.match(block)):
            block, first_line = block[comments.end() :], 1 + comments[0].count(b"\n")
        parsed = _parse_regular(block, n_bytes, n_bits) if block else None
        n_lines = len(parsed[0]) if parsed else block.count(b"\n")
        fingerprints, ids = parsed or _parse_by_line(source, block, first_line, n_bytes, n_bits)
        padded = np.zeros((len(fingerprints), 8 * n_words), np.uint8)
        padded[:, :n_bytes] = fingerprints
        spool.append(padded)
        labels.extend_packed(ids)
        first_line += n_lines
    return Fingerprints(
        name=source.name,
        labels=labels.finish(),
        place=lambda index: _place(source, index),
        words=spool.finish().view("<u8").reshape(-1, n_words),
        n_bits=n_bits,
        fingerprint_type=header.get("type"),
    )


def _is_record(line: str) -> bool:
    return bool(line.strip()) and not line.startswith("#") and not is_fence(line)


def _place(source: Source, index: int) -> str:
    """Found again when a message needs it, which spares keeping millions of line numbers."""
    records = (number for number, line in source.lines() if _is_record(line))
    return f"{source.name}, line {next(islice(records, index, None))}"


def _header(source: Source) -> tuple[dict[str, str], int]:
    header: dict[str, str] = {}
    for number, line in source.filled_lines():
        if _is_record(line):
            n_bits = header.get("num_bits", str(4 * len(line.split()[0])))
            if not re.fullmatch(r"[0-9]{1,9}", n_bits) or not 0 < int(n_bits) <= MAX_BITS:
                raise source.error(number, f"a fingerprint must have 1 to {MAX_BITS:,} bits. Correct #num_bits.")
            return header, int(n_bits)
        key, _, value = line[1:].partition("=")
        if key in ("num_bits", "type"):
            header[key] = value.strip()
    raise InputError(f"{source.name} has no fingerprints.")


def _parse_regular(block: bytes, n_bytes: int, n_bits: int) -> tuple[np.ndarray, bytes] | None:
    """A whole block at once, if each of its lines is a fingerprint, a tab and a plain id. Otherwise None."""
    text = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(text == _NEWLINE)
    starts = np.concatenate([[0], ends[:-1] + 1])
    id_starts = starts + 2 * n_bytes + 1
    if (id_starts >= ends).any() or (text[id_starts - 1] != _TAB).any() or not block.isascii():
        return None
    if np.count_nonzero(text == _TAB) > len(ends):  # further fields follow the id
        tabs = np.append(np.flatnonzero(text == _TAB), len(text))
        ends = np.minimum(ends, tabs[np.searchsorted(tabs, id_starts)])
    lengths, first = ends - id_starts, text[id_starts]
    longest = int(lengths.max()) + 1
    if (
        (first <= _SPACE) | (first == _APOSTROPHE) | (text[ends - 1] <= _SPACE)
    ).any() or longest > 4 * lengths.mean() + 32:
        return None
    try:
        decoded = binascii.unhexlify(sliding_window_view(text, 2 * n_bytes)[starts].tobytes())
    except binascii.Error:
        return None
    fingerprints = np.frombuffer(decoded, np.uint8).reshape(-1, n_bytes)
    if n_bits % 8 and (fingerprints[:, -1] >> n_bits % 8).any():
        return None
    ids = sliding_window_view(np.frombuffer(block + bytes(longest), np.uint8), longest)[id_starts]
    ids[np.arange(len(ids)), lengths] = 0
    packed = ids if lengths.min() == longest - 1 else ids[np.arange(longest) <= lengths[:, None]]
    return fingerprints, packed.tobytes()


def _parse_by_line(
    source: Source, block: bytes, first_line: int, n_bytes: int, n_bits: int
) -> tuple[np.ndarray, bytes]:
    fingerprints, ids = [], []
    for number, line in enumerate(block.decode().split("\n"), first_line):
        if not _is_record(line):
            continue
        digits, label, *_ = [*(line.strip().split("\t") if "\t" in line else line.split(None, 1)), ""]
        try:
            fingerprint = binascii.unhexlify(digits.strip())
        except ValueError:
            fingerprint = b""
        if len(fingerprint) != n_bytes:
            raise source.error(number, f"expected {2 * n_bytes} hexadecimal digits for {n_bits} bits, a tab and an id.")
        if n_bits % 8 and fingerprint[-1] >> n_bits % 8:
            raise source.error(number, f"this fingerprint has bits set beyond the {n_bits} that #num_bits gives.")
        fingerprints.append(fingerprint)
        ids.append(clean(label).encode() + END)
    return np.frombuffer(b"".join(fingerprints), np.uint8).reshape(-1, n_bytes), b"".join(ids)

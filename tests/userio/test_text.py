import bz2
import gzip
import lzma

import pytest

from _userio import text
from _userio.errors import InputError, InputWarning
from _userio.text import read_text

CONTENT = "name,place\nZoë,Zürich\nRenée,Besançon\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.txt"


@pytest.mark.parametrize("block_bytes", [16, 17, 1 << 20])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_reads_the_same_wherever_blocks_are_cut(path, monkeypatch, encoding, line_end, block_bytes):
    monkeypatch.setattr(text, "BLOCK_BYTES", block_bytes)
    path.write_bytes(CONTENT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == CONTENT


@pytest.mark.parametrize("compressor", [gzip, bz2, lzma])
def test_compression_is_seen_in_the_content(path, compressor):
    path.write_bytes(compressor.compress(CONTENT.encode("utf-16")))
    assert read_text(path) == CONTENT


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (CONTENT, "cp1252"),
        ("город,страна\nМосква,Россия\nНовосибирск,Россия\n", "cp1251"),
        ("都市,説明\n東京,日本の首都です\n大阪,とても大きな町です\n", "cp932"),
    ],
)
def test_a_code_page_is_guessed_aloud(path, content, encoding):
    path.write_bytes(content.encode(encoding))
    with pytest.warns(InputWarning, match=f"read as {encoding}"):
        assert read_text(path) == content


@pytest.mark.filterwarnings("error")
def test_a_named_code_page_is_used_quietly(path):
    path.write_bytes("Łódź\n".encode("cp1250"))
    assert read_text(path, "cp1250") == "Łódź\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Zoë\nRenée\n".encode() + b"Andr\xe9\n", "not utf-8 text throughout.*Andr"),
        (gzip.compress(CONTENT.encode(), mtime=0)[:-12], "cut short"),
        (b"abc\0\0def", "not a text file"),
        ("abc".encode("utf-16") + b"x", "damaged"),
    ],
)
def test_damage_is_refused(path, content, message):
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(path)


def test_what_is_no_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def test_size_is_limited_after_unpacking(path):
    path.write_bytes(gzip.compress(b"line\n" * 2**20))
    with pytest.raises(InputError, match="larger than 1 MiB"):
        read_text(path, limit=2**20)

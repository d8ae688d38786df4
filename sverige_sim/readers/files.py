"""From a path to bytes and text: size limits, compression and encodings."""

import codecs
import gzip
import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sverige_sim.errors import InputError

MAX_BYTES = 4 * 2**30
MAX_CELLS = 1_000_000_000
_FORMATS = (".csv", ".tsv", ".txt", ".parquet", ".px", ".json", ".xlsx", ".xls", ".ods")
SUFFIXES = (*(suffix + packed for suffix in _FORMATS for packed in ("", ".gz")), ".zip")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What other encodings look like when read as Windows-1252.
_GARBLED = re.compile(
    r"[a-z][†„”ŠšŒ][a-z]|[†Œ]r\b"  # å, ä and ö from DOS and the Mac
    r"|[ÃÂ][\xa0-\xbf…„\u2013]"  # UTF-8
    r"|(?![åäöÅÄÖ\xa0]{3})[^\x00-\x7f]{3}"  # other scripts
)


class NoRowsError(InputError):
    """Headings, and nothing under them."""


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Puts the file's name in front of any complaint from the block."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def read_text(path: Path | str, *, encoding: str | None = None) -> str:
    """A text file with Unix line ends, whatever its encoding."""
    with naming(path):
        return decode(read_bytes(Path(path)), encoding)


def read_bytes(path: Path) -> bytes:
    """The content, out of its gzip or one-file zip archive. A workbook stays zipped."""
    try:
        check_size(path.stat().st_size)
        if not (path.is_file() or path.is_fifo()):
            raise InputError("this is not a file")
        with path.open("rb") as stream:
            data = stream.read() if path.is_file() else _limited(stream)
    except OSError as error:
        raise InputError(f"cannot read the file ({error.strerror})") from None
    try:
        if data.startswith(b"\x1f\x8b"):
            check_size(int.from_bytes(data[-4:], "little") if len(data) > MAX_BYTES // 1100 else 0)
            data = _limited(gzip.GzipFile(fileobj=io.BytesIO(data)))
        return _unzip(data) if data.startswith(b"PK\x03\x04") else data
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"the archive is damaged or locked ({error})") from None


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES:,} bytes unpacked; split it or use Parquet")


def check_cells(cells: int, limit: int = MAX_CELLS) -> None:
    if cells > limit:
        raise InputError(f"{cells:,} cells are more than the limit of {limit:,}; split the file")


def _limited(stream: io.BufferedIOBase) -> bytes:
    whole = io.BytesIO()
    while block := stream.read(2**22):
        whole.write(block)
        check_size(whole.tell())
    return whole.getvalue()


def _unzip(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if {"[Content_Types].xml", "mimetype"} & set(names):
            return data
        if len(names) != 1:
            raise InputError(f"the archive holds {len(names)} files; unpack it and name one")
        return archive.read(names[0])


def decode(data: bytes, encoding: str | None = None) -> str:
    known = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:400]
    if known is None and start.count(0) > len(start) // 4:
        known = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding '{known}'") from None
    except UnicodeError as error:
        if known:
            raise InputError(f"not valid {known} ({error})") from None
        text = _western(data)
    if "\0" in text:
        raise InputError("this is neither text nor a supported format (it holds zero bytes)")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").removesuffix("\x1a"))


def _western(data: bytes) -> str:
    text = data.decode("cp1252", errors="replace")
    if odd := _GARBLED.search(text) or re.search("\ufffd", text):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(
            f"line {line}: neither UTF-8 nor Windows-1252; save it as UTF-8, or give --encoding to `sverige read`"
        )
    return text

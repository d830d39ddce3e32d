"""Bytes to lines: the one place that decodes text, whatever its encoding and line ends."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from cadenza_drivers.errors import InputError
from cadenza_drivers.files.limits import MAX_LINE_CHARS
from cadenza_drivers.files.member import Member, NoSamples

_CHUNK_CHARS = 1 << 18
_SNIFF_BYTES = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Digits are the same in every code page, so the one that spells the units properly will do.
_CODE_PAGES = ("cp1252", "cp850", "mac_roman", "gbk", "cp932")
_UNIT_SIGNS = re.compile(r"[(\[ ,;\t][°º]/s|/s²|[(\[ ,;\t][µμ][sT]")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*+$')
_CLOSING_QUOTE = re.compile(r'(?:[^"]|"")*+"(?:[,;\t]|$)')
_MOST_LINES_IN_A_CELL = 10
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


@dataclass(frozen=True, slots=True)
class Lines:
    first: int  # the number of the first line, from 1
    lines: list[str]
    progress: float


class Text:
    def __init__(self, member: Member, encoding: str | None) -> None:
        self.member = member
        self.label = member.label
        head = member.head(_SNIFF_BYTES)
        self.encoding = encoding or _detect(head)
        self.guessed_code_page = encoding is None and self.encoding in _CODE_PAGES
        try:
            start = head.decode(self.encoding, "replace")
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {encoding} is not a known text encoding. Try utf-8 or cp1252."
            ) from None
        # A logger that loses power leaves zeros at the end of its file.
        if len(_CONTROL.findall(start.rstrip("\0") or start)) > len(start) / 100:
            raise NoSamples(
                f"{self.label} is not a text table, nor another kind of file that Cadenza reads. "
                "Export the samples as CSV or, if it is text, name its encoding with --encoding."
            )

    def chunks(self, skip: int = 0) -> Iterator[Lines]:
        """The lines after the first `skip`, some thousands at a time."""
        with self.member.open() as file:
            text = io.TextIOWrapper(file, self.encoding, errors="replace")
            number, rest = 1, ""
            while True:
                piece = self._read(text)
                lines = (rest + piece).split("\n")
                if max(map(len, lines)) > MAX_LINE_CHARS:
                    number += next(i for i, v in enumerate(lines) if len(v) > MAX_LINE_CHARS)
                    raise InputError(
                        f"{self.label}: line {number} is longer than the limit of "
                        f"{MAX_LINE_CHARS:,} characters. A table needs one sample on each line."
                    )
                rest = lines.pop() if piece else ""
                if '"' in piece:
                    _join_quoted(lines)
                passed = max(0, skip + 1 - number)
                if passed < len(lines):
                    progress = min(1.0, file.tell() / max(1, self.member.size))
                    yield Lines(number + passed, lines[passed:], progress)
                number += len(lines)
                if not piece:
                    return

    def _read(self, text: io.TextIOWrapper) -> str:
        try:
            piece = text.read(_CHUNK_CHARS)
        except UnicodeError:
            raise InputError(
                f"{self.label} is not {self.encoding} text. Name its encoding with --encoding."
            ) from None
        return re.sub("\0+", "\n", piece) if "\0" in piece else piece


def _join_quoted(lines: list[str]) -> None:
    """A quoted cell can hold line breaks. Its later lines are left blank, to keep the count."""
    odd = [i for i, line in enumerate(lines) if line.count('"') % 2]
    for first, last in itertools.pairwise(odd):
        opens = _OPEN_QUOTE.search(lines[first]) and _CLOSING_QUOTE.match(lines[last])
        if opens and last - first < _MOST_LINES_IN_A_CELL and lines[first].count('"') % 2:
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)


def _detect(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > min(len(head), 2000) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return max(
            _CODE_PAGES, key=lambda page: len(_UNIT_SIGNS.findall(head.decode(page, "replace")))
        )
    return "utf-8"

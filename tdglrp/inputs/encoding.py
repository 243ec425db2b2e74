"""Tell a text file's encoding from its bytes.

General detectors need more text than a table with two accented names has, so this one knows only the encodings that
spreadsheets save in Chinese and Western European, and refuses what does not read well in them.
"""

import codecs
import re
from pathlib import Path

from tdglrp.errors import InputError
from tdglrp.inputs.files import note, quoted

SAMPLE_BYTES = 1 << 20
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
HIGH_RUN = re.compile(rb"[\x80-\xff]+")
INSIDE_A_WORD = re.compile(rb"(?<=[A-Z])[\xc0-\xde]{1,2}(?=[A-Z])|(?<=[A-Za-z])[\xdf-\xff]{1,2}(?=[a-z])")
CYRILLIC_WORD = re.compile(rb"[\xc0-\xdf]?[\xe0-\xff]+")  # in Windows-1251
HANGUL = re.compile(rb"[\xb0-\xc8][\xa1-\xfe]")  # in EUC-KR; in GBK, the first half of the common characters
NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{4}|[\x80-\xff]{5}|(?<![A-Za-z])[\xc0-\xff]{3}(?![A-Za-z])"  # a word of accented letters only
    rb"|[\xc2\xc3][\x80-\x9f\xa1-\xbf]|(?:[\x82\x83][\x40-\xfc]){2}"  # UTF-8 mixed in, or Japanese kana
)


def detect_encoding(data: bytes, path: Path, *, quiet: bool = False) -> str:
    for encoding in _unicode_encodings(data):
        if _decodes(data, encoding):
            return encoding
    first = HIGH_RUN.search(data)
    start = data.rfind(b"\n", 0, first.start()) + 1 if first else 0
    sample = data[start : data.find(b"\n", start + SAMPLE_BYTES) + 1 or None]
    for encoding, name, reads_well in (("gb18030", "GBK", _is_chinese), ("cp1252", "Windows-1252", _is_western)):
        if not data.startswith(tuple(MARKS)) and _decodes(data, encoding) and reads_well(sample):
            example = re.findall(r"\w{0,20}[^\0-\x7f]+\w*", sample[:10_000].decode(encoding, "replace"))[:1]
            if not quiet:
                note(f"{path} is not UTF-8, and was read as {name}, as in {quoted(''.join(example))}.")
            return encoding
    row = data.count(b"\n", 0, start) + 1
    raise InputError(
        f"{path}, row {row}: the encoding is not UTF-8, UTF-16, or clearly GBK or Windows-1252. "
        "Save the file as 'CSV UTF-8' or as .xlsx."
    )


def _unicode_encodings(data: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in MARKS.items() if data.startswith(mark)]:
        return marked[:1]
    even, odd = data[0:1000:2], data[1:1000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return ["utf-16-le"]
    return ["utf-16-be"] if even.count(0) > len(even) / 2 > odd.count(0) else ["utf-8"]


def _decodes(data: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(data), SAMPLE_BYTES):
            decoder.decode(data[start : start + SAMPLE_BYTES], final=start + SAMPLE_BYTES >= len(data))
    except UnicodeError:
        return False
    return True


def _is_chinese(sample: bytes) -> bool:
    """Other encodings often decode as GBK too, but to its rare characters."""
    codes = [letter.encode("gb18030") for letter in set(sample.decode("gb18030", "replace")) if not letter.isascii()]
    usual = [code for code in codes if len(code) == 2 and min(code) >= 0xA1]  # those of GB 2312
    common = [code for code in usual if code[0] <= 0xD7]
    runs = HIGH_RUN.findall(sample)
    latin = len(INSIDE_A_WORD.findall(sample)) == len(runs)
    cyrillic = all(CYRILLIC_WORD.fullmatch(run) for run in runs) and any(len(run) > 2 for run in runs)
    spaced = re.search(rb"[\xa1-\xfe] [\xb0-\xc8]", sample)
    korean = all(HANGUL.fullmatch(code) for code in codes) and len(codes) >= (5 if spaced else 12)
    return len(usual) >= 0.65 * len(codes) and len(common) >= 0.5 * len(codes) and not (latin or cyrillic or korean)


def _is_western(sample: bytes) -> bool:
    return not NOT_WESTERN.search(sample)

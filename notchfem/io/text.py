"""Users' files as text, whatever saved them."""

import codecs
import os
import re
from contextlib import suppress
from pathlib import Path

from notchfem.base.errors import InputError
from notchfem.base.quantities import as_path

FilePath = str | os.PathLike[str]
MOST_BYTES = 20_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(file: FilePath, limit: int = MOST_BYTES) -> Path:
    """The path of an ordinary file that is not too large."""
    path = as_path(file)
    if not path.is_file():
        raise InputError(
            f"{path} {'is not a file' if path.exists() else 'does not exist'}. Check the path."
        )
    if (size := path.stat().st_size) > limit:
        raise InputError(
            f"{path} is {size / 1e6:,.0f} MB, and the limit for this kind of file is "
            f"{limit / 1e6:,.0f} MB. Export fewer rows, or only what is needed."
        )
    return path


def _by_script(data: bytes) -> str | None:
    """The encodings that a few headings are too short for statistics to find."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    # In an otherwise English heading, rho, sigma or epsilon stands alone.
    alone = re.findall(rb"(?<![A-Za-z\x80-\xff])[\xf1\xf3\xe5](?![a-z\x80-\xff])", data)
    if alone and len(alone) == sum(run not in (b"\xb0", b"\xb5", b"\xb1", b"\xb2") for run in runs):
        return "cp1253"
    # Common characters of Chinese and Japanese, and their Greek, have these first bytes.
    for encoding, firsts in (("gbk", range(0xA1, 0xD8)), ("cp932", range(0x81, 0x99))):
        with suppress(UnicodeError):
            text = data.decode(encoding)
            coded = [c.encode(encoding) for c in re.findall(r"[^\0-\x7f]", text)[:2000]]
            common = sum(
                len(c) == 2 and c[0] in firsts and (c[1] > 0xA0 or encoding == "cp932")
                for c in coded
            )
            if common > 0.75 * len(coded) and re.search(r"[^\0-\x7f]{2}|[ρσε℃]", text):
                return encoding
    return None


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if found := _by_script(data):
            return found
        from charset_normalizer import from_bytes

        # Digits, and the signs for micro and degree, are the same in all of these.
        wordy = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
        matches = list(
            from_bytes(wordy, cp_isolation=["cp1252", "cp1250", "cp1251", "cp1253"], threshold=1.0)
        )
        least = min((match.chaos for match in matches), default=0.0)
        good = [
            name for m in matches if m.chaos <= least + 0.02 for name in m.could_be_from_charset
        ]
        return "cp1252" if "cp1252" in good else next(iter(good), "latin-1")
    return "utf-8"


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    try:
        text = data.decode(encoding or encoding_of(data))
    except (LookupError, UnicodeError) as error:
        raise InputError(f"{path} could not be decoded ({error}). Save it as UTF-8.") from None
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as UTF-8 text, or a table as .xlsx.")
    return (
        text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )


def beside(base: Path, name: object) -> Path:
    """A file that a case file names, relative to the case file's folder."""
    if not isinstance(name, str):
        raise InputError(f"file must be a path in quotes, not {name!r}.")
    if re.search(r"[\t\n\r\b\f]", name):
        raise InputError(
            f"In the path {name!r}, a backslash and the letter after it were read as one control "
            "character. Write paths with / or inside 'single quotes'."
        )
    path = base / name
    return path if path.exists() else base / name.replace("\\", "/")

"""Text files as editors, spreadsheets and Windows save them."""

import codecs

from .errors import WarpbankError

MOST_BYTES = 4 * 2**20
_MARKS = (  # UTF-32's mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0::2].count(0), raw[1::2].count(0)  # in UTF-16, Latin letters have one zero byte
    if max(even, odd) > len(raw) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decoded(raw: bytes, code_page: str | None = None) -> str:
    """The text, with Unix line ends. What is not Unicode is read in `code_page`, or else refused."""
    if len(raw) > MOST_BYTES:
        raise WarpbankError(f"it is over the limit of {MOST_BYTES // 2**20} MiB")
    encoding = _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or not code_page:
            line = raw.count(b"\n", 0, error.start) + 1
            raise WarpbankError(f"line {line} is not Unicode text; save the file as UTF-8") from error
        text = raw.decode(code_page, "replace")
    text = text.rstrip("\0\x1a")  # padding, and the end mark of DOS
    if "\0" in text:
        raise WarpbankError("it is not a text file")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")

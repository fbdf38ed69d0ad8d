"""Files in whatever encoding people saved them."""

import codecs
import logging
from pathlib import Path

from hardware.common.errors import InputError
from hardware.common.files.code_pages import CODE_PAGES, WESTERN, likely_code_page

log = logging.getLogger(__name__)

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PICTURE_SIGNS = (b"P5", b"P6", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*")
_CP1252_HANDLER = "robot-app-cp1252"


def _decode_as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_CP1252_HANDLER, _decode_as_cp1252)


def is_file(path: Path) -> bool:
    """Like `Path.is_file`, but also false where that raises OSError, as for a name that is too long."""
    try:
        return path.is_file()
    except OSError:
        return False


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The whole file. Raises InputError if it cannot be read, or is larger than `max_bytes`."""
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.", path) from None
    if len(content) > max_bytes:
        raise InputError(f"is larger than the limit of {max_bytes // 1024:,} KiB for this kind of file.", path)
    return content


def read_text(path: Path, max_bytes: int, code_page: str | None = None) -> str:
    """The text, with every line ending turned into a newline.

    A file in no Unicode encoding is read in `code_page`, or else in the likeliest one, with a warning.
    """
    content = read_bytes(path, max_bytes)
    try:
        text = _decode(content, path, code_page)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text and content.startswith(_PICTURE_SIGNS):
        raise InputError("is a picture, where a text file is expected. Check the name.", path)
    if "\0" in text:
        raise InputError("is not a text file. Save it as plain text in UTF-8.", path)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(content: bytes, path: Path, code_page: str | None) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    head = content[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return content.decode(encoding)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        valid = content.decode("utf-8", "ignore")
    if b"\0" in content:
        return "\0"
    # A line from another program, pasted into a file in UTF-8, must not garble all the others.
    is_mostly_utf8 = len(content) - len(valid.encode()) <= len(valid) - len(valid.encode("ascii", "ignore"))
    if code_page and not is_mostly_utf8:
        try:
            return content.decode(code_page)
        except UnicodeDecodeError as error:
            cause = f"is not in the encoding '{code_page}'. Name the right one, or save it as UTF-8."
            raise InputError(cause, path, content.count(b"\n", 0, error.start) + 1) from None
    guess = WESTERN if is_mostly_utf8 else likely_code_page(content)
    what = "is not all UTF-8, so the rest" if is_mostly_utf8 else "is not UTF-8, so it"
    log.warning("%s %s was read as %s. If names look wrong, save it as UTF-8.", path, what, CODE_PAGES[guess])
    return content.decode("utf-8", _CP1252_HANDLER) if is_mostly_utf8 else content.decode(guess, "replace")

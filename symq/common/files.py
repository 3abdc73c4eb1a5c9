"""Files are read in whatever encoding they were saved, and written whole or not at all."""

import codecs
import os
import re
import secrets
import shutil
import warnings
from pathlib import Path

from symq.common import limits
from symq.errors import InputError

# Windows-1253 has the Greek letters at these places.
_LONE_ACCENT = re.compile(r"(?<![^\W\d_])[á-öøù](?![^\W\d_])")


def write_file(path: str | Path, content: str | bytes) -> None:
    data = content.encode("utf-8") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".symq-{secrets.token_hex(6)}")
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # A device or a pipe must not be replaced.
            return
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def read_text(path: str | Path, most_bytes: int = limits.FILE_BYTES) -> str:
    """A file's text, from UTF-8, UTF-16 or a Windows code page, with or without a byte-order mark."""
    try:
        with open(path, "rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    limits.check(len(data), most_bytes, f"the file {path}, in bytes,")
    encodings = ["utf-8-sig", "cp1252"]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings:
        if encoding == "cp1252" and not data.decode("utf-8", "ignore").isascii():
            line = data.decode("utf-8", "replace").partition("\ufffd")[0].count("\n") + 1
            raise InputError(f"{path}, line {line}: the file mixes UTF-8 with another encoding; save it as UTF-8")
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (letter := _LONE_ACCENT.search(text)):
            doubt = f"{path} was read as Windows-1252; if {letter[0]} is a Greek letter, save it as UTF-8"
            warnings.warn(doubt, stacklevel=2)
        return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"cannot read {path}: it is not text; save it as UTF-8")

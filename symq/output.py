"""Files are written whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from symq.errors import InputError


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

"""Writes that a crash or a full disk cannot leave half done."""

import contextlib
import errno
import os
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path

from qmap_bench.errors import StoreError


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure to write under `path` into an error that says what to do."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "the disk is full" if full else (error.strerror or str(error))
        remedy = "Free some space" if full else "Choose a writable results_dir"
        raise StoreError(
            f"Cannot write to {path}: {cause}. Earlier results are intact. "
            f"{remedy} and run the same command again."
        ) from error


def write_atomically(files: Mapping[Path, bytes]) -> None:
    """Put all the contents on disk, and only then give them their names, in order."""
    # Parquet readers ignore names that start with a dot, so a leftover draft is harmless.
    drafts = {path: path.with_name(f".{uuid.uuid4().hex}.draft") for path in files}
    try:
        for path, content in files.items():
            with explained(path.parent):
                path.parent.mkdir(parents=True, exist_ok=True)
                with drafts[path].open("wb") as stream:
                    stream.write(content)
                    stream.flush()
                    os.fsync(stream.fileno())
        for path, draft in drafts.items():
            with explained(path.parent):
                draft.replace(path)
                _sync_directory(path.parent)
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _sync_directory(directory: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(directory, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

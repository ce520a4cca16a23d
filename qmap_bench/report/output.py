"""Replace an earlier report's files, and touch nothing else."""

import contextlib
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from qmap_bench.errors import StoreError, require

MANIFEST = "report-files.txt"
_OWN_PATH = re.compile(r"((tables|figures)/)?[a-z0-9][a-z0-9-]*\.(tex|md|csv|html|pdf|png)")


def replace_report(reports_dir: Path, files: Mapping[str, bytes]) -> tuple[Path, ...]:
    """Write the files, and delete those that the last report listed and this one lacks."""
    try:
        earlier = _listed(reports_dir)
        changed = [name for name in files if not _holds(reports_dir / name, files[name])]
        for name in changed:
            require(
                name in earlier or not (reports_dir / name).exists(),
                f"{reports_dir / name} would be overwritten, and no earlier report lists it in "
                f"{MANIFEST}. Move it away, or choose another reports_dir.",
            )
        # Listed before they are written, so that an interrupted render leaves no orphans.
        _write(reports_dir / MANIFEST, _listing(earlier | set(files)))
        for name in changed:
            _write(reports_dir / name, files[name])
        for name in earlier - set(files):
            (reports_dir / name).unlink(missing_ok=True)
            if "/" in name:
                with contextlib.suppress(OSError):  # it still holds other files
                    (reports_dir / name).parent.rmdir()
        _write(reports_dir / MANIFEST, _listing(files))
    except OSError as error:
        raise StoreError(
            f"Cannot write the report to {reports_dir}: {error.strerror or error}. "
            "Choose a writable reports_dir with free space."
        ) from error
    return tuple(reports_dir / name for name in [*files, MANIFEST])


def _listed(reports_dir: Path) -> set[str]:
    manifest = reports_dir / MANIFEST
    lines = manifest.read_text("utf-8", "replace").splitlines() if manifest.exists() else []
    return set(filter(_OWN_PATH.fullmatch, lines))


def _listing(names: Iterable[str]) -> bytes:
    return "".join(f"{name}\n" for name in sorted(names)).encode()


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)

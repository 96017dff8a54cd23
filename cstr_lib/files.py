"""Writing output files whole or not at all."""

import json
import math
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

PathLike = str | os.PathLike[str]


def _same_file(one: Path, other: Path) -> bool:
    if os.path.exists(one) and os.path.exists(other):
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def _protected(path: Path) -> bool:
    """Renaming onto a file ignores its permissions, and so does root: ask for both."""
    return os.path.isfile(path) and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222)


def _take_rights(new: Path, old: os.stat_result) -> None:
    """Give a file the group, owner and permissions of the one that it replaces, where allowed."""
    with suppress(OSError, AttributeError):  # Windows has no chown
        os.chown(new, -1, old.st_gid)
        os.chown(new, old.st_uid, -1)
    with suppress(OSError):  # some file systems have no permissions
        new.chmod(old.st_mode & 0o777)


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace an input."""
    read = [Path(path) for path in inputs]
    written: list[Path] = []
    for path in (Path(output) for output in outputs if output is not None):
        if os.path.isdir(path):
            raise ValueError(f"cannot write {path}: it is a folder")
        if not os.path.isdir(path.parent):
            raise ValueError(f"cannot write {path}: the folder {path.parent} does not exist")
        if any(_same_file(path, other) for other in read):
            raise ValueError(f"will not write {path}: it is the input file")
        if _protected(path):
            raise ValueError(f"cannot write {path}: it is write-protected")
        if any(_same_file(path, other) for other in written):
            raise ValueError(f"{path} is named for two outputs")
        written.append(path)


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix; it replaces ``path`` if the block succeeds."""
    check_outputs([path])
    given = Path(path)
    try:
        if given.exists() and not given.is_file():  # a pipe or a device must not be replaced
            yield given
            return
        target = given.resolve()
        temporary = target.with_name(f".{secrets.token_hex(6)}{given.suffix}")
        old = target.stat() if target.exists() else None
        temporary.touch(0o600 if old else 0o666)  # a private file is never open to others
        try:
            yield temporary
            if old:
                _take_rights(temporary, old)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror or error}") from None


def plot_format(path: PathLike) -> str:
    """Return the kind of picture that ``path`` asks for, if it can be written."""
    kind = Path(path).suffix.lower().lstrip(".") or "png"
    if kind not in ("png", "svg", "pdf", "jpg", "jpeg", "eps", "webp"):
        raise ValueError(f"cannot write a plot as .{kind}: use .png, .svg or .pdf")
    return kind


def write_outputs(result: Any, csv: PathLike | None, plot: PathLike | None) -> None:
    """Write a result's table and its plot, where asked. If either fails, neither appears."""
    with ExitStack() as staged:
        if plot is not None:
            picture = staged.enter_context(atomic_path(plot))
            result.plot().savefig(picture, format=plot_format(plot), dpi=150)
        if csv is not None:
            result.to_csv(csv)


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: object) -> str:
    """Return strict JSON: NumPy values become plain ones, and NaN and infinity ``null``."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)

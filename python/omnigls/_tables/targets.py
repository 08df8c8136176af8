"""Files to be written: whole or not at all, and never over an input."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from .._support import InputError
from .parquet import names_parquet, require_pyarrow

PathLike = str | os.PathLike[str]
# Windows takes these for a device, for a hidden stream of another file, or for another name.
_NO_NAME_ON_WINDOWS = re.compile(r'[<>:"|?*]|[. ]$|^(con|prn|aux|nul|(com|lpt)[1-9]) *(\.|$)', re.I)
_PAUSES = (0.05, 0.1, 0.2, 0.4)  # seconds


def check_target(path: PathLike, *, inputs: Iterable[Any] = (), overwrite: bool = False) -> None:
    """Raise now if `replacing` would refuse this path, so that no work is done in vain."""
    target = Path(path)
    if sys.platform == "win32" and _NO_NAME_ON_WINDOWS.search(target.name):
        raise InputError(
            f'{path} cannot be written: on Windows a name holds none of < > : " | ? *, does not '
            "end in a dot or a space, and is not that of a device, such as NUL. Choose another."
        )
    if not target.parent.is_dir():
        raise InputError(f"{path} cannot be written: there is no folder {target.parent}.")
    if names_parquet(path):
        require_pyarrow(path)
    if not target.exists():
        return
    for source in inputs:
        if (
            isinstance(source, str | os.PathLike)
            and Path(source).exists()
            and target.samefile(source)
        ):
            raise InputError(f"{path} is an input, and is never overwritten. Choose another name.")
    if not target.is_file():
        raise InputError(f"{path} is not a regular file. Give the name of one.")
    if not overwrite:
        raise InputError(
            f"{path} exists already. Choose another name, or allow it to be replaced "
            "(--force, or overwrite=True)."
        )


@contextlib.contextmanager
def replacing(
    path: PathLike, *, inputs: Iterable[Any] = (), overwrite: bool = False
) -> Iterator[BinaryIO]:
    """A stream that becomes ``path`` once it is whole."""
    check_target(path, inputs=inputs, overwrite=overwrite)
    target = Path(path).resolve()
    partial = target.with_name(f".omnigls-{os.urandom(6).hex()}.part")
    try:
        with open(partial, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        check_target(path, overwrite=overwrite)  # another program may have made it meanwhile
        _put_in_place(partial, target)
    except OSError as fault:
        raise InputError(f"{path} cannot be written: {fault.strerror}.") from None
    finally:
        with contextlib.suppress(OSError):  # which would hide why the writing failed
            partial.unlink()


def _put_in_place(partial: Path, target: Path) -> None:
    if sys.platform == "win32":
        _replace_patiently(partial, target)
    else:
        if target.exists():
            partial.chmod(target.stat().st_mode)
        os.replace(partial, target)


def _replace_patiently(partial: Path, target: Path) -> None:
    """Windows moves no file that is open, and virus scanners open each new one for a moment."""
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        with contextlib.suppress(PermissionError):
            return os.replace(partial, target)
    raise InputError(
        f"{target} cannot be replaced: it is open in another program, such as Excel, or is "
        "read-only. Close it there, or choose another name."
    )

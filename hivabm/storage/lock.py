"""A lock on a file, which the operating system lifts when its holder dies, however it dies."""

import errno
import os
import sys
from pathlib import Path


def try_lock(path: Path) -> int | None:
    """A descriptor that holds the lock until it is closed, or None if someone else holds it."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        _lock(descriptor)
        # The last holder may have removed the file between our opening it and our locking it.
        held = os.path.samestat(os.fstat(descriptor), path.stat())
    except OSError as error:
        # Some clusters' file systems have no locks at all. Running unguarded there beats not running.
        held = error.errno in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
    if held:
        return descriptor
    os.close(descriptor)
    return None


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

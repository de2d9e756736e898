"""Chooses between the compiled and the numpy kernels, and compiles the former on first use."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import threading
import time
import types
from pathlib import Path
from typing import Any, Callable, NamedTuple

from ..messages import tr
from ..progress import Progress
from . import lattice


class Backend(NamedTuple):
    name: str
    walk: Callable[..., None]
    failure: str = ""  # why numba is not used although it was wanted


NUMPY = Backend("numpy", lattice.walk)

_LOADING_S = 3.0  # longer than reading the cache ever takes
_lock = threading.Lock()
_loader: threading.Thread | None = None
_loaded: list[Backend] = []


def numba_is_installed() -> bool:
    return importlib.util.find_spec("numba") is not None


def start_loading(arguments: tuple[Any, ...]) -> threading.Thread:
    """`arguments` are typical ones for the walk; they fix the types to compile it for."""
    global _loader
    with _lock:
        if _loader is None:
            # A thread of its own, because a compiler cannot be cancelled but waiting for it can.
            _loader = threading.Thread(target=_load_numba, args=(arguments,), daemon=True)
            _loader.start()
        return _loader


def load(arguments: tuple[Any, ...], progress: Progress) -> Backend:
    loader, started = start_loading(arguments), time.monotonic()
    while loader.is_alive():
        loader.join(0.05)
        progress.check()
        if time.monotonic() - started > _LOADING_S:
            progress.begin(tr("Compiling the kernels, on the first run only"))
    return _loaded[0]


def _load_numba(arguments: tuple[Any, ...]) -> None:
    try:
        _loaded.append(Backend("numba", _compile(arguments)))
    except Exception as error:  # absent, too old or broken: the results must not depend on it
        _loaded.append(NUMPY._replace(failure=f"{type(error).__name__}: {error}"))


def _cache_folder() -> Path:
    """Named by the source, as numba notices changes only in the file of the function it caches."""
    engine = Path(__file__).parents[1]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(engine.rglob("*.py"))))
    home = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    return Path(home or Path.home() / ".cache") / "ikata-hazard" / digest.hexdigest()[:12]


def _compile(arguments: tuple[Any, ...]) -> Callable[..., None]:
    import numba

    from . import kernels_numba

    # Copies of the lattice's functions, whose global names lead to compiled code.
    names = {**vars(lattice), **{kernel.__name__: kernel for kernel in kernels_numba.KERNELS}}
    for function in lattice.COMPILED:
        copy = types.FunctionType(function.__code__, names, function.__name__)
        inner = function is not lattice.walk
        names[copy.__name__] = numba.njit(
            copy, nogil=True, error_model="numpy", no_cpython_wrapper=inner
        )
    walk = names["walk"]
    # The setting is global, and other plugins may use numba too.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_cache_folder())
    try:
        walk.enable_caching()
    except RuntimeError:
        walk.recompile()  # nowhere to write: compile in every process
    finally:
        numba.config.CACHE_DIR = theirs
    walk.compile(tuple(numba.typeof(argument) for argument in arguments))
    return walk

"""Chooses between the compiled and the numpy kernels, and compiles the former on first use."""

from __future__ import annotations

import importlib.util
import os
import threading
import time
import types
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable, NamedTuple

from ..crash_guard import GUARD
from ..installation import source_hash
from ..messages import tr
from ..progress import Progress
from . import lattice


class Backend(NamedTuple):
    name: str
    code: Any  # a module of kernels, or the lattice's walk
    failure: str = ""  # why numba is not used although it was wanted


NUMPY = Backend("numpy", lattice.walk)

_LOADING_S = 3.0  # longer than reading the cache ever takes
_lock, _compiling = threading.Lock(), threading.Lock()
_loaders: dict[Any, threading.Thread] = {}  # by what they are to replace
_loaded: dict[Any, Backend] = {}


def numba_is_installed() -> bool:
    return importlib.util.find_spec("numba") is not None


def numba_is_usable() -> bool:
    return numba_is_installed() and not GUARD.has_crashed


def uses_numba(wanted: str) -> bool:
    return wanted != "numpy" and numba_is_usable()


def forget_failures() -> None:
    """So that the next run tries numba again."""
    with _lock:
        for fallback in [key for key, found in _loaded.items() if found.failure]:
            _loaders.pop(fallback, None)


def _start(fallback: Backend, build: Callable[[], Any]) -> threading.Thread:
    def work() -> None:
        try:
            if GUARD.has_crashed:
                raise RuntimeError(tr("QGIS stopped while it last loaded numba."))
            with _compiling, GUARD.watching():
                _loaded[fallback] = Backend("numba", build())
        except Exception as error:  # absent, too old or broken: the results must not depend on it
            _loaded[fallback] = fallback._replace(failure=f"{type(error).__name__}: {error}")

    with _lock:
        if fallback not in _loaders:
            # A thread of its own, because a compiler cannot be cancelled but waiting for it can.
            _loaders[fallback] = threading.Thread(target=work, daemon=True)
            _loaders[fallback].start()
        return _loaders[fallback]


def _wait(loader: threading.Thread, progress: Progress) -> None:
    started = time.monotonic()
    while loader.is_alive():
        loader.join(0.05)
        progress.check()
        if time.monotonic() - started > _LOADING_S:
            progress.begin(tr("Compiling the kernels, on the first run only"))


def start_loading(arguments: tuple[Any, ...]) -> threading.Thread:
    """`arguments` are typical ones for the walk; they fix the types to compile it for."""
    return _start(NUMPY, lambda: _compile(arguments))


def load(arguments: tuple[Any, ...], progress: Progress) -> Backend:
    _wait(start_loading(arguments), progress)
    return _loaded[NUMPY]


def load_module(
    kernels_numpy: types.ModuleType,
    wanted: str,
    exercise: Callable[[Any], None],
    progress: Progress,
) -> Backend:
    """The `kernels_numba` that stands beside a module of numpy kernels, unless those are wanted."""
    fallback = Backend("numpy", kernels_numpy)
    if wanted == "numpy":
        return fallback

    def build() -> Any:
        kernels_numba = importlib.import_module(".kernels_numba", kernels_numpy.__package__)
        _keep_on_disk(*kernels_numba.CACHED)
        exercise(kernels_numba)
        return kernels_numba

    _wait(_start(fallback, build), progress)
    return _loaded[fallback]


def _cache_folder() -> Path:
    """Named by the source, as numba notices changes only in the file of the function it caches."""
    home = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    return Path(home or Path.home() / ".cache") / "ikata-hazard" / source_hash("engine")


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
    _keep_on_disk(walk := names["walk"])
    walk.compile(tuple(numba.typeof(argument) for argument in arguments))
    return walk


def _keep_on_disk(*functions: Any) -> None:
    import numba

    # The setting is global, and other plugins may use numba too.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_cache_folder())
    try:
        for function in functions:
            with suppress(RuntimeError):  # nowhere to write: compile in every process
                function.enable_caching()
    finally:
        numba.config.CACHE_DIR = theirs

"""How kernels are compiled and cached, and a clock that stands still while that happens."""

import gc
import hashlib
import inspect
import logging
import os
import pickle
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching, event, serialize, types
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import models, overload_method, register_model, typeof_impl

from _userio.atomic import replacing
from smacof.kernels.subroutines import SubroutineCompiler

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

_log = logging.getLogger(__name__)
_before_compiling: ContextVar[Callable[[], object] | None] = ContextVar("before_compiling", default=None)

# Kernels work in arrays that the caller owns, so reference counting is off (`_nrt`). Sums may be reordered, but
# NaN and infinity keep their meaning.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz", "arcp"}, "_nrt": False}
_SUBROUTINE = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": SubroutineCompiler}


def kernel(function: Function | None = None, **options: Any) -> Any:
    """Compile on first use, release the GIL, and cache on disk. Pass `_nrt=True` if the kernel allocates."""
    if function is None:
        return lambda decorated: kernel(decorated, **options)
    return _Kernel(function, {**_OPTIONS, **options})


class _Kernel(CPUDispatcher):
    """To another kernel it is a subroutine, so that no entry from Python is compiled for those calls."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions={"nopython": True, "nogil": True, "no_cfunc_wrapper": True, **options})
        self._cache = _KernelCache(function)
        self._as_subroutine = numba.njit(**{**_SUBROUTINE, **options})(function)

    @property
    def _numba_type_(self) -> Any:
        return self._as_subroutine._numba_type_


def subroutine(function: Function) -> Function:
    """A function that only kernels call. It is cached as a part of them."""
    return numba.njit(**_SUBROUTINE)(function)


def inlined(function: Function) -> Function:
    """A subroutine for inner loops."""
    return numba.njit(forceinline=True, **_SUBROUTINE)(function)


def compiled_methods(cls: Class) -> Class:
    """Let kernels call the methods of a NamedTuple. The class picks the method at compile time, so it costs nothing."""
    for name, member in vars(cls).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            _register_method(name, tuple(inspect.signature(member).parameters))
    if not cls._fields:  # type: ignore[attr-defined]
        typeof_impl.register(cls)(lambda value, context: _Fieldless((), cls))
    return cls


class _Fieldless(types.NamedTuple):
    """numba takes the type of an empty tuple for false, and would then not pass it to its own methods."""

    def __bool__(self) -> bool:
        return True


register_model(_Fieldless)(models.TupleModel)


@cache
def _register_method(name: str, parameters: tuple[str, ...]) -> None:
    def select(self: Any, *arguments: Any) -> Any:
        return getattr(self.instance_class, name, None)

    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    select.__signature__ = inspect.Signature([inspect.Parameter(each, kind) for each in parameters])  # type: ignore[attr-defined]
    options = {**_SUBROUTINE, "forceinline": True}
    overload_method(types.BaseNamedTuple, name, strict=False, jit_options=options)(select)


class _KernelCache(caching.NullCache):
    """One file for each kernel, signature, CPU and state of the source.

    numba's own cache numbers its files through a shared index, which ranks that start together can scramble. It also
    overlooks edits to the kernels that a kernel calls, and fails where neither the package nor home is writable.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _path(self, signature: Any, context: Any) -> Path | None:
        folder = cache_folder()
        sources = _source_digest(Path(inspect.getfile(self._function)).parent)
        key = (self._function.__module__, signature, context.codegen().magic_tuple(), numba.__version__, sys.version)
        digest = hashlib.sha256(f"{sources}{key}".encode()).hexdigest()[:32]
        return folder and folder / f"{self._function.__name__}-{digest}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        path = self._path(sig, target_context)
        if (action := _before_compiling.get()) and not (path and path.exists()):
            _before_compiling.set(None)
            action()
        target_context.refresh()
        if path:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return CompileResult._rebuild(target_context, *pickle.loads(path.read_bytes()))
        _announce_compiling()
        _compiler_time.kernel = self._function.__name__
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        path = self._path(sig, cres.target_context)
        if path and not cres.library.has_dynamic_globals:
            with suppress(OSError), replacing(path) as scratch:
                scratch.write_bytes(serialize.dumps(cres._reduce()))


@contextmanager
def before_compiling(action: Callable[[], object]) -> Iterator[None]:
    """Call `action` once, if this thread meets a kernel in the block that the cache does not have."""
    token = _before_compiling.set(action)
    try:
        yield
    finally:
        _before_compiling.reset(token)


@contextmanager
def as_compiling() -> Iterator[None]:
    """`clock` stands still in this block."""
    with global_compiler_lock:
        yield


@cache
def _announce_compiling() -> None:
    # As a warning, since Python shows those even where logging has not been set up.
    _log.warning("Compiling kernels for this CPU and kind of map. It happens once, and no time limit counts it.")


@cache
def _source_digest(folder: Path) -> str:
    """A digest of every kernel that one defined in `folder` can call."""
    paths = sorted({*Path(__file__).parents[1].rglob("*.py"), *folder.glob("*.py")})
    sources = (path.read_bytes() for path in paths)
    marks = (b"@kernel", b"@compiled_methods", b"@inlined", b"@subroutine", b"@intrinsic", b"numba.core", b"llvmlite")
    return hashlib.sha256(b"".join(text for text in sources if any(mark in text for mark in marks))).hexdigest()


def _cache_candidates() -> Iterator[Path]:
    for variable in ("GAMDS_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        if os.environ.get(variable):
            yield Path(os.environ[variable]) / "gamds"
    with suppress(RuntimeError):  # no home
        yield Path.home() / ".cache" / "gamds"
    with suppress(OSError):  # no writable temporary folder
        yield Path(tempfile.gettempdir()) / (f"gamds-{os.getuid()}" if hasattr(os, "getuid") else "gamds")


def _is_private(folder: Path) -> bool:
    if not hasattr(os, "getuid"):  # Windows has no owner or mode to ask, and gives each user a private home and TEMP
        return True
    status = folder.stat()
    return status.st_uid == os.getuid() and not status.st_mode & 0o022


@cache
def cache_folder() -> Path | None:
    """The first usable place for compiled kernels. It holds code, so nobody else may be able to write there."""
    for folder in _cache_candidates():
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _is_private(folder) and os.access(folder, os.W_OK):
                return folder
    return None


class _CompilerTime(event.Listener):
    """The time spent compiling and loading kernels: numba holds one re-entrant lock for both."""

    def __init__(self) -> None:
        self._depth, self._was_collecting = 0, False
        #: The kernel that is being compiled at this moment.
        self.kernel: str | None = None
        self._state: tuple[float, float | None] = (0.0, None)  # seconds paused, and when the present pause began

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._state = (self._state[0], time.perf_counter())
            self._was_collecting = gc.isenabled()
            gc.disable()  # the compiler makes millions of small objects, and looking them over again and again is slow

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        paused, since = self._state
        if self._depth == 0 and since is not None:
            self._state = (paused + time.perf_counter() - since, None)
            self.kernel = None
            if self._was_collecting:
                gc.enable()

    def now(self) -> float:
        paused, since = self._state
        return (time.perf_counter() if since is None else since) - paused


_compiler_time = _CompilerTime()
event.register("numba:compiler_lock", _compiler_time)


def kernel_being_compiled() -> str | None:
    """Its name, for another thread to show. Loading one from the cache does not count."""
    return _compiler_time.kernel


def clock() -> float:
    """Seconds from an arbitrary origin, not counting the time spent compiling."""
    return _compiler_time.now()

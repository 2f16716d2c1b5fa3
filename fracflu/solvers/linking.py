"""Kernels that are only ever linked into others.

Numba optimises every function and turns it into machine code, and then does both again within each
caller. For a kernel that Python never calls, the first time is wasted, and was half of the wait.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _ForLinking(JITCodeLibrary):  # type: ignore[misc]
    """LLVM's instructions for one kernel, which never reach the execution engine."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """Numba would store the address of the kernel's environment, which does not exist."""
        return SimpleNamespace(set_env=lambda *_: None)


class LinkOnly(Compiler):  # type: ignore[misc]
    """Numba's usual pipeline, which ends in such a library."""

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        super().__init__(typing, target, _ForLinking(target.codegen(), "kernel"), *others)

"""How kernels become machine code: they are linked first, and then optimised once.

Numba optimises every function three times and turns it into machine code, and then does all that
again within each caller. For a kernel that Python never calls, all but the last time is wasted.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Part(_Unoptimised):
    """LLVM's instructions for one kernel, which never reach the execution engine by themselves."""

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        """Numba would store the address of the kernel's environment, which does not exist."""
        return SimpleNamespace(set_env=lambda *_: None)


class _Whole(_Unoptimised):
    """An entry point, with all the kernels that it calls."""

    def finalize(self) -> None:
        libraries = self._linking_libraries
        for library in libraries:
            if isinstance(library, _Part):
                libraries.extend(x for x in library._linking_libraries if x not in libraries)
        super().finalize()

    def _optimize_final_module(self) -> None:
        # Level 3 and unrolled loops take half as long again, and give code that is no faster.
        options = binding.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization, options.loop_unrolling = True, False
        builder = binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class InnerPipeline(Compiler):  # type: ignore[misc]
    """Numba's usual passes, for a kernel that only other kernels call."""

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        super().__init__(typing, target, _Part(target.codegen(), "kernel"), *others)


class EntryPipeline(Compiler):  # type: ignore[misc]
    """Numba's usual passes, for a kernel whose machine code is run and kept."""

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        library = _Whole(target.codegen(), "entry point")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)

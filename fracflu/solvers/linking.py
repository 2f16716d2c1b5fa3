"""How kernels become machine code: they are linked first, and then optimised once.

Numba optimises every function three times and turns it into machine code, and then does all that
again within each caller. For a kernel that Python never calls, all but the last time is wasted.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from fracflu.solvers.bundles import declare_unchanging


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if "alwaysinline" not in function.attributes:
                declare_unchanging(function)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


def _bitcode(libraries: list[Any]) -> list[bytes]:
    """The modules of these libraries, each once, and after all that call it.

    LLVM drops a function that nothing has called by the time that it is linked.
    """
    found: list[bytes] = []
    for library in dict.fromkeys(libraries):
        is_ours = isinstance(library, Part)
        found += library.bitcode if is_ours else [library._get_module_for_linking().as_bitcode()]
    return [*dict.fromkeys(reversed(found))][::-1]


class Part(_Unoptimised):
    """LLVM's instructions for one kernel, which never reach the execution engine by themselves."""

    def __init__(self, codegen: Any, bitcode: list[bytes] | None = None) -> None:
        """`bitcode` is that of a part which is finished: its own, and that of all it calls."""
        super().__init__(codegen, "kernel")
        self.bitcode, self._finalized = bitcode or [], bool(bitcode)

    def finalize(self) -> None:
        self._finalized = True
        own = self._get_module_for_linking().as_bitcode()
        self.bitcode = [own, *_bitcode(self._linking_libraries)]

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """Numba would store the address of the kernel's environment, which does not exist."""
        return SimpleNamespace(set_env=lambda *_: None)


class _Whole(_Unoptimised):
    """An entry point, with all the kernels that it calls."""

    def finalize(self) -> None:
        for module in _bitcode(self._linking_libraries):
            self._final_module.link_in(binding.parse_bitcode(module))
        self._linking_libraries.clear()
        super().finalize()

    def _optimize_final_module(self) -> None:
        # Level 3 and unrolled loops take half as long again, and give code that is no faster.
        options = binding.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization = True
        options.loop_unrolling = options.loop_interleaving = False
        builder = binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class InnerPipeline(Compiler):  # type: ignore[misc]
    """Numba's usual passes, for a kernel that only other kernels call."""

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        super().__init__(typing, target, Part(target.codegen()), *others)


class EntryPipeline(Compiler):  # type: ignore[misc]
    """Numba's usual passes, for a kernel whose machine code is run and kept."""

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        library = _Whole(target.codegen(), "entry point")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)

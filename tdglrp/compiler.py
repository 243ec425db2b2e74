"""Optimise a kernel once, as a whole.

Numba optimises each function and makes machine code of it, and does both again inside each caller, which takes four
times as long. No documented switch stops that, so these classes override private methods.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = "internal"
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_unrolling = tuning.loop_interleaving = False  # routes are short, and so are the loops over them
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _PartLibrary(JITCodeLibrary):
    """Only ever linked into kernels. It stands in for its own code generator, which has nothing to do."""

    codegen = property(lambda self: self if self._finalized else self._codegen)

    def _optimize_final_module(self) -> None: ...

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def set_env(self, name: str, environment: Any) -> None: ...


class KernelCompiler(Compiler):
    library: type = _KernelLibrary

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class PartCompiler(KernelCompiler):
    library = _PartLibrary


class KernelCache(FunctionCache):
    """Numba's own first imports all that it can compile, SciPy too. That takes 0.3 s, and only compiling needs it."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

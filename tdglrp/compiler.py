"""Optimise a kernel once, as a whole.

Numba optimises each function and makes machine code of it, and does both again inside each caller, which takes four
times as long. No documented switch stops that, so these classes override private methods.
"""

import gc
from typing import Any

import llvmlite.binding as llvm
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# They serve closures, `with`, literals and array expressions, which no kernel has.
IDLE_PASSES = {
    *("with_lifting", "inline_closure_likes", "make_function_op_code_to_jit_function"),
    *("inline_inlinables", "find_literally", "literal_unroll", "LiteralPropagation", "inline_overloads"),
    *("nopython_rewrites", "rewrite_semantic_constants", "dead_branch_prune"),
}


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout
        for function in ll_module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def add_linking_library(self, library: Any) -> None:
        """Each is linked once, after all that call it: LLVM drops a function that nothing calls yet."""
        added = dict.fromkeys([library, *(library._linking_libraries if isinstance(library, _PartLibrary) else ())])
        self._linking_libraries[:] = [*(old for old in self._linking_libraries if old not in added), *added]

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = "internal"
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_unrolling = tuning.loop_interleaving = False  # routes are short, and so are the loops over them
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _PartLibrary(_KernelLibrary):
    """Only ever linked into kernels. It stands in for its own code generator, which has nothing to do."""

    codegen = property(lambda self: self if self._finalized else self._codegen)

    def finalize(self) -> None:
        self._finalized = True

    def set_env(self, name: str, environment: Any) -> None: ...


class KernelCompiler(Compiler):
    library: type = _KernelLibrary

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes[:] = [step for step in pipeline.passes if step[0].name() not in IDLE_PASSES]
        return [pipeline]

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        collects = gc.isenabled()
        gc.disable()  # it would go through all that is compiled so far, time and again
        try:
            return super().compile_extra(func)
        finally:
            if collects:
                gc.enable()


class PartCompiler(KernelCompiler):
    library = _PartLibrary


class KernelCache(FunctionCache):
    """Numba's own first imports all that it can compile, SciPy too. That takes 0.3 s, and only compiling needs it."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        """Two processes that save one kernel for different types would else take the same file."""
        from filelock import SoftFileLease

        with SoftFileLease(f"{self.cache_path}/saving.lease"):
            super().save_overload(sig, data)

"""A numba pipeline that stops at unoptimised LLVM IR.

Left to itself, numba optimises every function twice and generates machine code for it, and does so
again for each caller that inlines it. A kernel needs that work once, at the end.
"""

from functools import cache
from typing import Any

from numba.core import codegen, compiler


class _Library(codegen.AOTCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def get_pointer_to_function(self, _name: str) -> int:
        """Python never calls a kernel through numba."""
        self._ensure_finalized()
        return 0


class _Codegen(codegen.AOTCPUCodegen):  # type: ignore[misc]
    _library_class = _Library

    def set_env(self, _name: str, _environment: Any) -> None:
        pass


@cache
def _codegen() -> _Codegen:
    return _Codegen("rip")


class Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        self.state.library = _codegen().create_library(self.state.func_id.func_qualname)
        return [compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)]

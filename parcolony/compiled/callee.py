"""Compiling a kernel for other kernels: once, and only as far as LLVM's intermediate code.

Numba would optimise it and make machine code of it, and do both again in each caller, up the whole chain of calls.
Here only the kernel that Python calls goes through those steps, once, with all its callees linked in.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import models, register_model


class CalleeType(types.Dispatcher):
    """Signed integers arrive as int64. Numba would compile the callee again for each width, and for each constant."""

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        wide = (types.int64 if types.unliteral(kind) in types.signed_domain else kind for kind in args)
        return super().get_call_type(context, tuple(wide), kws)


register_model(CalleeType)(models.OpaqueModel)


class _Library(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()  # what callers link in, and drop once they have no call left
        _set_linkage(self._shared_module, Linkage.linkonce_odr)
        _set_linkage(self._final_module, Linkage.available_externally)  # for which LLVM emits nothing


def _set_linkage(module: Any, linkage: Linkage) -> None:
    for function in module.functions:
        if not function.is_declaration and function.linkage in (Linkage.external, Linkage.linkonce_odr):
            function.linkage = linkage


class CalleeCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()

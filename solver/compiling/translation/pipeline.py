"""The few of Numba's passes that plain loops need, and then one run of LLVM's optimizer."""

from functools import cache
from typing import Any

from numba.core import compiler, cpu, errors, ir, typed_passes, untyped_passes
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.ir_utils import find_const, get_definition, guard
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from ..functions import UNITS, Function, word_types
from ..runtime import llvm, target_machine
from .ownership import LoweringWithOwners
from .support import OWN_COUNTING, adapters, stand_in, support_functions
from .types import numba_type


@register_pass(mutates_CFG=False, analysis_only=False)
class _PlainConstants(FunctionPass):
    """Numba would give each whole number a type of its own, and hold a variable to that of a named one."""

    _name = "skewcone_plain_constants"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                source = assignment.value
                if isinstance(source, ir.Global | ir.Const) and isinstance(source.value, int):
                    assignment.value = ir.Const(source.value, source.loc, use_literal_type=False)
        return True


@register_pass(mutates_CFG=False, analysis_only=True)
class _NoCountingFromTheEnd(FunctionPass):
    """Python counts a negative index from the end, and compiled code would read outside the array."""

    _name = "skewcone_no_counting_from_the_end"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for access in (*block.find_exprs("getitem"), *block.find_insts(ir.SetItem)):
                index = guard(get_definition, state.func_ir, access.index)
                is_call = isinstance(index, ir.Expr) and index.op == "call"
                is_slice = is_call and guard(find_const, state.func_ir, index.func) is slice
                for bound in index.args if is_slice else [access.index]:
                    value = guard(find_const, state.func_ir, bound)
                    if isinstance(value, int) and value < 0:
                        raise errors.UnsupportedError("an index may not be negative", loc=access.loc)
        return False


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[PassManager]:
        manager = PassManager("skewcone")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            _NoCountingFromTheEnd,
            _PlainConstants,
            typed_passes.NopythonTypeInference,
            LoweringWithOwners,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(step, step.name())
        manager.finalize()
        return [manager]


class _Library:
    """Stands in for Numba's, which would optimize and load each module. It only collects them."""

    recorded_timings = None

    def __init__(self, name: str) -> None:
        self.name = name
        self.module: Any = None
        self.callees: dict[Any, Any] = {}
        self._reload_init: set[Any] = set()

    def create_ir_module(self, name: str) -> Any:
        return cpu_target.target_context.codegen()._create_empty_module(name)

    def add_ir_module(self, module: Any) -> None:
        self.module = llvm().parse_assembly(str(module))

    def add_linking_library(self, library: Any) -> None:
        """One of Numba's own functions, such as `max`. Our runtime takes the place of Numba's."""
        if library is not rtsys.library:
            self.callees[library] = library._get_module_for_linking()

    def add_inline(self, function: Function) -> None:
        self.callees[function] = None


class _Typing:
    """Numba's typing context, but it remembers the calls that it has resolved.

    Each tries dozens of templates.
    """

    def __init__(self) -> None:
        self._signatures: dict[Any, Any] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(cpu_target.typing_context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        call = function, tuple(arguments), tuple(dict(keywords).items())
        if call not in self._signatures:
            self._signatures[call] = cpu_target.typing_context.resolve_function_type(
                function, arguments, keywords
            )
        return self._signatures[call]


_TYPING = _Typing()


def _module(function: Function) -> Any:
    """The function in LLVM's terms, under its own name, with all that is copied into it."""
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt = False
    flags.error_model = "numpy"
    flags.forceinline = function.is_inline
    flags.fastmath = cpu.FastMathOptions(
        {"contract"} if function.is_inline else {"reassoc", "contract", "nsz"}
    )
    parameters, result = function.annotations
    library = _Library(function.name)
    translated = compiler.compile_extra(
        _TYPING,
        cpu_target.target_context.subtarget(enable_nrt=False),
        function.source,
        tuple(map(numba_type, parameters)),
        numba_type(result),
        flags,
        {},
        library,
        _Pipeline,
    )
    module = library.module
    entry = module.get_function(translated.fndesc.llvm_func_name)
    entry.name = function.name
    for callee, code in library.callees.items():
        module.link_in(code or _inline_module(callee), preserve=True)
    return module


@cache
def _inline_module(function: Function) -> Any:
    module = _module(function)
    module.get_function(function.name).linkage = "linkonce_odr"
    return module


@cache
def _machine() -> Any:
    cpu_target.target_context.refresh()
    rtsys.initialize(cpu_target.target_context)
    return target_machine()


def _optimized(module: Any) -> bytes:
    module.triple = _machine().triple
    module.data_layout = str(_machine().target_data)
    options = llvm().create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = True
    options.slp_vectorization = False
    # Most loops are short, and unrolled ones take longer to compile and to enter.
    options.loop_unrolling = False
    options.loop_interleaving = True
    passes = llvm().create_pass_builder(_machine(), options)
    passes.getModulePassManager().run(module, passes)
    return _machine().emit_object(module)


def object_file(function: Function) -> bytes:
    _machine()
    if function.is_interpreted:
        return _optimized(llvm().parse_assembly(stand_in(function)))
    module = _module(function)
    if any(symbol.name.startswith("NRT_") for symbol in module.functions):
        module.link_in(llvm().parse_assembly(OWN_COUNTING))
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name != function.name and not symbol.is_declaration:
            symbol.linkage = "internal"
    return _optimized(module)


def support_object_file() -> bytes:
    signatures = {word_types(function) for functions in UNITS.values() for function in functions}
    return _optimized(llvm().parse_assembly(support_functions() + adapters(signatures)))


def adapters_object_file(signatures: set[tuple[str, ...]]) -> bytes:
    return _optimized(llvm().parse_assembly(adapters(signatures)))

"""Which variables count as references to an array or an object.

Numba would count every intermediate value, at two calls for each `self.x[i]`. Here most variables
only borrow. A variable owns what it holds if a call has made that, or if it is still needed after an
instruction that may free something. It lets go when it is assigned again, and when the function ends.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from llvmlite import ir as llvm_ir
from numba.core import analysis, ir, lowering, typed_passes
from numba.core.compiler_machinery import register_pass

from .releases import may_release
from .types import is_reference


class _Lowering(lowering.Lower):
    """Numba emits counts only while its context has `enable_nrt`, so the context changes by instruction."""

    context: Any

    def init(self) -> None:
        super().init()
        self._borrowing = self.context
        self._counting = self.context.subtarget(enable_nrt=True)
        self._owners = self._find_owners()
        self._singly_assigned_vars -= self._owners
        self._normal_exits: set[Any] = set()

    def _find_owners(self) -> set[str]:
        body = list(self._with_later_needs())
        assignments = [instruction for instruction, _ in body if isinstance(instruction, ir.Assign)]
        counts = Counter(assignment.target.name for assignment in assignments)
        # The caller keeps the arguments alive.
        given = {own.target.name for own in assignments if isinstance(own.value, ir.Arg)}
        references = {name for name in counts if self._holds_reference(name)}
        candidates = {name for name in references if name not in given or counts[name] > 1}

        owners = {own.target.name for own in assignments if self._makes_reference(own)}
        while True:
            exposed = [needed for instruction, needed in body if self._may_free(instruction, owners)]
            if (more := candidates & set().union(*exposed)) <= owners:
                break
            owners |= more
        if self.flags.forceinline:
            assert not owners, f"{self.fndesc.qualname} is inline, and may only borrow arrays and objects"
            return owners
        return owners | references & {end.value.name for end, _ in body if isinstance(end, ir.Return)}

    def _with_later_needs(self) -> Iterator[tuple[Any, set[str]]]:
        """Each instruction, with the variables whose values must outlast it."""
        graph = analysis.compute_cfg_from_blocks(self.blocks)
        uses = analysis.compute_use_defs(self.blocks)
        at_entry = analysis.compute_live_map(graph, self.blocks, uses.usemap, uses.defmap)
        for label, block in self.blocks.items():
            needed = set().union(*(at_entry[later] for later, _ in graph.successors(label)))
            for instruction in reversed(block.body):
                read = instruction
                if isinstance(instruction, ir.Assign):
                    needed = needed - {instruction.target.name}
                    read = instruction.value
                before = needed | {variable.name for variable in _variables_in(read)}
                yield instruction, before if self._callees(instruction) else needed
                needed = before

    def _holds_reference(self, name: str) -> bool:
        return self.context.data_model_manager[self.typeof(name)].contains_nrt_meminfo()

    def _callees(self, instruction: Any) -> list[Any]:
        """The functions of ours that it may call."""
        if not _is_call(instruction):
            return []
        callee = self.typeof(instruction.value.func.name)
        template = callee.template if hasattr(callee, "template") else getattr(callee, "templates", [None])[0]
        return getattr(template, "callees", [])

    def _makes_reference(self, assignment: Any) -> bool:
        name = assignment.target.name
        if callees := self._callees(assignment):
            return not callees[0].is_inline and self._holds_reference(name)
        return _is_call(assignment) and is_reference(self.typeof(name))

    def _stores_reference(self, instruction: Any) -> bool:
        return isinstance(instruction, ir.SetAttr) and is_reference(
            self.fndesc.calltypes[instruction].args[1]
        )

    def _may_free(self, instruction: Any, owners: set[str]) -> bool:
        if isinstance(instruction, ir.Assign) and instruction.target.name in owners:
            return True
        return self._stores_reference(instruction) or any(map(may_release, self._callees(instruction)))

    def lower_inst(self, instruction: Any) -> None:
        self.context = self._counting
        if isinstance(instruction, ir.Return):
            self._let_go(self._owners - {instruction.value.name})
        is_owned = isinstance(instruction, ir.Assign) and instruction.target.name in self._owners
        if not (is_owned or self._stores_reference(instruction)):
            self.context = self._borrowing
        super().lower_inst(instruction)
        if isinstance(instruction, ir.Return):
            self._normal_exits.add(self.builder.block)

    def _let_go(self, names: set[str]) -> None:
        for name in sorted(names):
            self.delvar(name)

    def lower_function_body(self) -> Any:
        """Every exit with an error goes through one block, in which the owners let go."""
        entry = super().lower_function_body()
        exits = [block for block in self.function.blocks if isinstance(block.terminator, llvm_ir.Ret)]
        failures = [block for block in exits if block not in self._normal_exits]
        if failures and self._owners:
            builder = self.builder
            builder.position_at_end(unwinding := self.function.append_basic_block())
            status = builder.phi(self.function.ftype.return_type)
            self.context = self._counting
            self._let_go(self._owners)
            builder.ret(status)
            for block in failures:
                status.add_incoming(block.instructions.pop().return_value, block)
                block.terminator = None
                builder.position_at_end(block)
                builder.branch(unwinding)
        return entry


def _is_call(instruction: Any) -> bool:
    value = instruction.value if isinstance(instruction, ir.Assign) else None
    return isinstance(value, ir.Expr) and value.op == "call"


def _variables_in(node: Any) -> list[ir.Var]:
    return [node] if isinstance(node, ir.Var) else node.list_vars() if isinstance(node, ir.Inst) else []


@register_pass(mutates_CFG=True, analysis_only=False)
class LoweringWithOwners(typed_passes.NativeLowering):
    _name = "skewcone_lowering"
    lowering_class = _Lowering

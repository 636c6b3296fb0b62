"""A program as an LLVM loop over groups of elements, with one element in each vector lane.

We write vector instructions directly. So every loop is vectorised with no optimising pass, which
makes compiling fast. It also lets `rarely` be a real branch.
"""

import struct
from collections.abc import Callable, Sequence

from rotations._compiler.tracing.nodes import Node
from rotations._compiler.tracing.program import Branch, Program, Step

# Elements that a loop takes at once: one AVX-512 register, and one cache line of doubles.
# LLVM splits it for other CPUs.
LANES = 8

NUMBERS = f"<{LANES} x double>"

Emit = Callable[[str], str]  # writes an instruction, and names its result

_BOOLEANS = f"<{LANES} x i1>"

_ALL_FALSE, _ALL_TRUE = 0, -1  # the booleans of a group, as the bits of a signed integer
_INSTRUCTIONS = {
    "add": "fadd {V} {0}, {1}",
    "subtract": "fsub {V} {0}, {1}",
    "multiply": "fmul {V} {0}, {1}",
    "divide": "fdiv {V} {0}, {1}",
    "fmod": "frem {V} {0}, {1}",
    "negative": "fneg {V} {0}",
    "less": "fcmp olt {V} {0}, {1}",
    "less_equal": "fcmp ole {V} {0}, {1}",
    "equal": "fcmp oeq {V} {0}, {1}",
    "logical_and": "and {T} {0}, {1}",
    "logical_or": "or {T} {0}, {1}",
    "logical_not": "xor {T} {0}, splat (i1 true)",
    "indicator": "select {T} {0}, {V} splat (double 1.0), {V} zeroinitializer",
}
_EXTREMES = {"maximum": "ogt", "minimum": "olt"}
_INTRINSICS = {
    "sqrt": ("sqrt", 1),
    "absolute": ("fabs", 1),
    "copysign": ("copysign", 2),
    "power": ("pow", 2),
    "log": ("log", 1),
}

# In bytes. NumPy's arrays have this alignment, and a streamed store needs it.
_STREAM_ALIGNMENT = 16
# How many elements ahead the loop prefetches. They take about as long as a read from main memory.
_PREFETCH_AHEAD = 128

# The last group overlaps the one before it, so no scalar loop is needed for the remainder. A
# streamed store does not read the output's memory first, which saves time. It is not ordered with
# later stores, so a fence follows.
_MODULE = """\
{declarations}
declare void @llvm.prefetch.p0(ptr, i32, i32, i32)
!0 = !{{i32 1}}

define i1 @loop(ptr %data, ptr %strides, i64 %count, i1 %streamed) nounwind {{
start:
  %last = sub i64 %count, {lanes}
{arrays}
  br label %group
group:
  %next = phi i64 [0, %start], [%following, %stored]
  %passed.before = phi i1 [true, %start], [%passed, %stored]
  %is.whole = icmp slt i64 %next, %last
  %first = select i1 %is.whole, i64 %next, i64 %last
{body}
stored:
  %passed = and i1 {passed}, true
  %following = add i64 %next, {lanes}
  br i1 %is.whole, label %group, label %done
done:
  br i1 %streamed, label %wait, label %return
wait:
  fence seq_cst
  br label %return
return:
  ret i1 %passed
}}
"""
_ARRAY = """\
  %data.at{i} = getelementptr ptr, ptr %data, i64 {i}
  %data{i} = load ptr, ptr %data.at{i}
  %stride.at{i} = getelementptr i64, ptr %strides, i64 {i}
  %stride{i} = load i64, ptr %stride.at{i}
"""


def source(program: Program) -> str:
    """A module whose ``loop`` takes `LANES` elements or more, and tells whether every check held.

    `data` and `strides` give the address and the bytes per element of the result and each operand.
    """
    group = _Group(program)
    for i, nodes in enumerate(program.inputs, start=1):
        group.load(i, nodes)
    group.run(program.steps)
    group.store(program.outputs)
    return _MODULE.format(
        declarations="\n".join(
            f"declare {NUMBERS} @llvm.{name}.v{LANES}f64({', '.join([NUMBERS] * count)})"
            for name, count in _INTRINSICS.values()
        ),
        arrays="".join(_ARRAY.format(i=i) for i in range(len(program.inputs) + 1)),
        body="\n".join(group.lines),
        passed=group.passed,
        lanes=LANES,
    )


class _Group:
    """Writes the instructions for one group of elements."""

    def __init__(self, program: Program) -> None:
        self.lines: list[str] = []
        self.passed, self._block = "%passed.before", "group"
        self._values = {node: _splat(node.payload) for node in program.constants}

    def load(self, array: int, nodes: Sequence[Node]) -> None:
        """Give each component a vector. A single element is repeated, and not transposed."""
        single, many, loaded = (f"{name}{array}" for name in ("single", "many", "loaded"))
        is_single = self._emit(f"icmp eq i64 %stride{array}, 0")
        self.lines += [f"  br i1 {is_single}, label %{single}, label %{many}", f"{single}:"]
        repeated = [self._repeated(array, place) for place in range(len(nodes))]
        self.lines += [f"  br label %{loaded}", f"{many}:"]
        addresses = self._addresses(array, len(nodes))
        self._prefetch(addresses)
        elements = [self._emit(f"load {NUMBERS}, ptr {address}, align 1") for address in addresses]
        transposed = to_components(self._emit, elements)
        self.lines += [f"  br label %{loaded}", f"{loaded}:"]
        for node, one, each in zip(nodes, repeated, transposed, strict=True):
            self._values[node] = self._emit(f"phi {NUMBERS} [{one}, %{single}], [{each}, %{many}]")
        self._block = loaded

    def _repeated(self, array: int, place: int) -> str:
        address = self._emit(f"getelementptr double, ptr %data{array}, i64 {place}")
        number = self._emit(f"load <1 x double>, ptr {address}, align 1")
        mask = f"<{LANES} x i32> zeroinitializer"
        return self._emit(f"shufflevector <1 x double> {number}, <1 x double> poison, {mask}")

    def store(self, nodes: Sequence[Node]) -> None:
        elements = to_elements(self._emit, [self._values[node] for node in nodes])
        addresses = self._addresses(0, len(nodes))
        stores = [
            f"  store {NUMBERS} {x}, ptr {at}" for x, at in zip(elements, addresses, strict=True)
        ]
        number = self._emit(f"ptrtoint ptr {addresses[0]} to i64")
        offset = self._emit(f"urem i64 {number}, {_STREAM_ALIGNMENT}")
        can_stream = self._emit(f"and i1 %streamed, {self._emit(f'icmp eq i64 {offset}, 0')}")
        self.lines += [f"  br i1 {can_stream}, label %bypass, label %cached", "bypass:"]
        self.lines += [f"{store}, align {_STREAM_ALIGNMENT}, !nontemporal !0" for store in stores]
        self.lines += ["  br label %stored", "cached:"]
        self._prefetch(addresses)
        self.lines += [*(f"{store}, align 1" for store in stores), "  br label %stored"]

    def run(self, steps: list[Step]) -> None:
        for step in steps:
            if isinstance(step, Branch):
                self._branch(step)
            elif step.op == "require":
                self.passed = self._emit(
                    f"and i1 {self.passed}, {self._lanes_are(step.condition, _ALL_TRUE)}"
                )
            else:
                self._values[step] = self._operation(step)

    def _branch(self, branch: Branch) -> None:
        before, none = self._block, self._lanes_are(branch.condition, _ALL_FALSE)
        special, merged = f"special{len(self.lines)}", f"merged{len(self.lines)}"
        self.lines += [f"  br i1 {none}, label %{merged}, label %{special}", f"{special}:"]
        self._block = special
        self.run(branch.body)
        chosen = [self._operation(node) for node in branch.results]
        self.lines += [f"  br label %{merged}", f"{merged}:"]
        for node, value in zip(branch.results, chosen, strict=True):
            sources = f"[{value}, %{self._block}], [{self._values[node.usual]}, %{before}]"
            self._values[node] = self._emit(
                f"phi {_BOOLEANS if node.is_boolean else NUMBERS} {sources}"
            )
        self._block = merged

    def _operation(self, node: Node) -> str:
        op, args = node.op, [self._values[arg] for arg in node.args]
        if op in _INSTRUCTIONS:
            return self._emit(_INSTRUCTIONS[op].format(*args, V=NUMBERS, T=_BOOLEANS))
        if op in _INTRINSICS:
            return self._call(op, args)
        if op == "isfinite":
            size = self._call("absolute", args)
            return self._emit(f"fcmp olt {NUMBERS} {size}, {_splat(float('inf'))}")
        if op in _EXTREMES:
            args.insert(0, self._emit(f"fcmp {_EXTREMES[op]} {NUMBERS} {args[0]}, {args[1]}"))
        kind = _BOOLEANS if node.is_boolean else NUMBERS
        return self._emit(f"select {_BOOLEANS} {args[0]}, {kind} {args[1]}, {kind} {args[2]}")

    def _call(self, op: str, args: list[str]) -> str:
        arguments = ", ".join(f"{NUMBERS} {arg}" for arg in args)
        return self._emit(f"call {NUMBERS} @llvm.{_INTRINSICS[op][0]}.v{LANES}f64({arguments})")

    def _lanes_are(self, condition: Node, pattern: int) -> str:
        bits = self._emit(f"bitcast {_BOOLEANS} {self._values[condition]} to i{LANES}")
        return self._emit(f"icmp eq i{LANES} {bits}, {pattern}")

    def _addresses(self, array: int, width: int) -> list[str]:
        """The address of each vector of the group's elements."""
        offset = self._emit(f"mul i64 %first, %stride{array}")
        start = self._emit(f"getelementptr i8, ptr %data{array}, i64 {offset}")
        return [self._emit(f"getelementptr {NUMBERS}, ptr {start}, i64 {i}") for i in range(width)]

    def _prefetch(self, addresses: list[str]) -> None:
        """Ask for the cache lines of a later group. Past the array's end that does nothing."""
        ahead = _PREFETCH_AHEAD * len(addresses)
        for address in addresses:
            later = self._emit(f"getelementptr double, ptr {address}, i64 {ahead}")
            self.lines.append(f"  call void @llvm.prefetch.p0(ptr {later}, i32 0, i32 3, i32 1)")

    def _emit(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"  {name} = {instruction}")
        return name


def _splat(value: float) -> str:
    if isinstance(value, bool):
        return f"splat (i1 {str(value).lower()})"
    return f"splat (double 0x{struct.pack('>d', value).hex()})"


def to_elements(emit: Emit, components: list[str]) -> list[str]:
    """Transpose vectors that hold one component each into the vectors to store, one after another.

    This works by halves, two vectors at a time, because LLVM would split one wide shuffle into
    single lanes.
    """
    if len(components) == 1:
        return components
    cut, order = _merging(len(components))
    return _pick(
        emit, to_elements(emit, components[:cut]) + to_elements(emit, components[cut:]), order
    )


def to_components(emit: Emit, elements: list[str]) -> list[str]:
    """The inverse of `to_elements`."""
    if len(elements) == 1:
        return elements
    cut, order = _merging(len(elements))
    parts = _pick(emit, elements, sorted(range(len(order)), key=order.__getitem__))
    return to_components(emit, parts[:cut]) + to_components(emit, parts[cut:])


def _merging(width: int) -> tuple[int, list[int]]:
    """Where to cut each element, and the order of lanes that interleaves the two parts."""
    cut = 2 ** ((width - 1).bit_length() - 1)  # A power of two takes the fewest shuffles.
    return cut, [
        element * cut + i if i < cut else LANES * cut + element * (width - cut) + i - cut
        for element in range(LANES)
        for i in range(width)
    ]


def _pick(emit: Emit, vectors: list[str], order: list[int]) -> list[str]:
    """The lanes of all the vectors, in another order."""
    results = []
    for start in range(0, len(order), LANES):
        wanted, result = [divmod(i, LANES) for i in order[start : start + LANES]], "poison"
        for source in sorted({vector for vector, _ in wanted}):
            mask = ", ".join(
                f"i32 {LANES + lane if vector == source else i}"
                for i, (vector, lane) in enumerate(wanted)
            )
            pair = f"{NUMBERS} {result}, {NUMBERS} {vectors[source]}"
            result = emit(f"shufflevector {pair}, <{LANES} x i32> <{mask}>")
        results.append(result)
    return results

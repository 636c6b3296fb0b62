"""A compiled loop as a Python function. Only this file uses CPython's API, by its stable ABI.

``function(out, *operands, streamed)`` takes contiguous buffers of float64 elements, and checks
their lengths. It returns whether it filled `out` and every check passed. An operand with one
element is used for the whole batch.

A call through `ctypes` would take longer than the work on a small batch. So we make a built-in
function, as a C extension does. There is no C compiler to read CPython's headers, so this file
repeats two of its layouts. Both belong to the stable ABI:

- ``Py_buffer``, which CPython fills for each array. We read its address and its length.
- ``PyMethodDef``, which we fill with the name, the address and the flags of the function.

`_check_layouts` compares both with objects of the running interpreter, before any machine code uses
them. If one differs, it raises an error. The engine "auto" then stays on NumPy, and naming
the engine "compiled" raises `ImportError`.
"""

import ctypes
import struct
import sys
from collections.abc import Sequence
from functools import cache
from typing import Any

from rotations._compiler.engines.compiled import jit
from rotations._compiler.engines.compiled.vector_loop import LANES

# From this many elements, a loop takes longer than releasing the GIL and taking it back.
_WITHOUT_GIL = 4096

# CPython's flags for a function that takes one argument, and for one that takes an array of them.
_METH_O, _METH_FASTCALL = 0x8, 0x80
# The fields are buf, obj, len, itemsize, readonly, ndim, format, shape, strides, suboffsets and
# internal. `SOURCE` has the same layout.
_PY_BUFFER = struct.Struct("PPnniiPPPPP")
# The fields are the name, the function, the flags and the docstring.
_PY_METHOD_DEF = struct.Struct("PPiP")
# The check gives CPython this many bytes to fill, which is far more than any version needs.
_ROOM_FOR_ANY_LAYOUT = 1024

_API = {
    "PyBytes_AsString": "ptr {}(ptr)",
    "PyObject_IsTrue": "i32 {}(ptr)",
    "PyBool_FromLong": "ptr {}(i64)",
    "PyObject_GetBuffer": "i32 {}(ptr, ptr, i32)",
    "PyBuffer_Release": "void {}(ptr)",
    "PyErr_Clear": "void {}()",
    "PyEval_SaveThread": "ptr {}()",
    "PyEval_RestoreThread": "void {}(ptr)",
}

# `table` holds the address of the loop, the number of arrays, and the bytes per element of each.
SOURCE = (
    "".join(f"declare {text.format('@' + name)}\n" for name, text in _API.items())
    + f"""
%Py_buffer = type {{ ptr, ptr, i64, i64, i32, i32, ptr, ptr, ptr, ptr, ptr }}
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)

define ptr @call(ptr %self, ptr %args, i64 %nargs) nounwind {{
start: ; Read the table, and check the number of arguments.
  %table = call ptr @PyBytes_AsString(ptr %self)
  %loop = load ptr, ptr %table, align 1
  %arrays.at = getelementptr i64, ptr %table, i64 1
  %sizes = getelementptr i64, ptr %table, i64 2
  %arrays = load i64, ptr %arrays.at, align 1
  %given = sub i64 %nargs, 1
  %views = alloca %Py_buffer, i64 %arrays
  %data = alloca ptr, i64 %arrays
  %strides = alloca i64, i64 %arrays
  %complete = icmp eq i64 %given, %arrays
  br i1 %complete, label %acquire, label %release
acquire: ; Get the buffer of array i. The first one is the result, which must be writable.
  %i = phi i64 [0, %start], [%i.next, %record]
  %count.before = phi i64 [0, %start], [%count, %record]
  %i.next = add i64 %i, 1
  %is.out = icmp eq i64 %i, 0
  %writable = zext i1 %is.out to i32
  %object.at = getelementptr ptr, ptr %args, i64 %i
  %object = load ptr, ptr %object.at
  %view = getelementptr %Py_buffer, ptr %views, i64 %i
  %status = call i32 @PyObject_GetBuffer(ptr %object, ptr %view, i32 %writable)
  %acquired = icmp eq i32 %status, 0
  br i1 %acquired, label %measure, label %refused
refused:
  call void @PyErr_Clear()
  br label %release
measure: ; The array must have one element, or as many as the result.
  %buffer = load ptr, ptr %view
  %length.at = getelementptr %Py_buffer, ptr %view, i64 0, i32 2
  %length = load i64, ptr %length.at
  %size.at = getelementptr i64, ptr %sizes, i64 %i
  %size = load i64, ptr %size.at, align 1
  %items = udiv i64 %length, %size
  %count = select i1 %is.out, i64 %items, i64 %count.before
  %is.one = icmp eq i64 %items, 1
  %is.all = icmp eq i64 %items, %count
  %is.some = icmp ne i64 %items, 0
  %is.either = or i1 %is.one, %is.all
  %fits = and i1 %is.either, %is.some
  %is.long = icmp uge i64 %items, {LANES}
  br i1 %fits, label %place, label %release
place:
  br i1 %is.long, label %record, label %reserve
reserve: ; An array that is shorter than one vector gets a copy on the stack.
  %room = mul i64 %size, {LANES}
  %padded = alloca i8, i64 %room, align 16
  %last = sub i64 %length, %size
  br label %pad
pad: ; Fill that copy, and repeat the last element up to its end.
  %offset = phi i64 [0, %reserve], [%offset.next, %pad]
  %is.given = icmp ult i64 %offset, %last
  %own = select i1 %is.given, i64 %offset, i64 %last
  %from = getelementptr i8, ptr %buffer, i64 %own
  %to = getelementptr i8, ptr %padded, i64 %offset
  call void @llvm.memcpy.p0.p0.i64(ptr %to, ptr %from, i64 %size, i1 false)
  %offset.next = add i64 %offset, %size
  %is.full = icmp eq i64 %offset.next, %room
  br i1 %is.full, label %record, label %pad
record: ; Note the address and the stride. A stride of 0 marks a single element.
  %first = phi ptr [%buffer, %place], [%padded, %pad]
  %first.at = getelementptr ptr, ptr %data, i64 %i
  store ptr %first, ptr %first.at
  %stride = select i1 %is.one, i64 0, i64 %size
  %stride.at = getelementptr i64, ptr %strides, i64 %i
  store i64 %stride, ptr %stride.at
  %has.all = icmp eq i64 %i.next, %arrays
  br i1 %has.all, label %choose, label %acquire
choose: ; A long loop runs without the GIL.
  %is.short = icmp ult i64 %count, {LANES}
  %is.quick = icmp ult i64 %count, {_WITHOUT_GIL}
  br i1 %is.quick, label %quick, label %long
quick:
  %groups = select i1 %is.short, i64 {LANES}, i64 %count
  %passed.quickly = call i1 %loop(ptr %data, ptr %strides, i64 %groups, i1 false)
  br i1 %is.short, label %unpad, label %release
unpad: ; Copy a short result back from the stack.
  %out = load ptr, ptr %views
  %out.length.at = getelementptr %Py_buffer, ptr %views, i64 0, i32 2
  %out.length = load i64, ptr %out.length.at
  %out.padded = load ptr, ptr %data
  call void @llvm.memcpy.p0.p0.i64(ptr %out, ptr %out.padded, i64 %out.length, i1 false)
  br label %release
long:
  %streamed.at = getelementptr ptr, ptr %args, i64 %arrays
  %streamed.object = load ptr, ptr %streamed.at
  %streamed.truth = call i32 @PyObject_IsTrue(ptr %streamed.object)
  %streamed = icmp sgt i32 %streamed.truth, 0
  %thread = call ptr @PyEval_SaveThread()
  %passed.at.last = call i1 %loop(ptr %data, ptr %strides, i64 %count, i1 %streamed)
  call void @PyEval_RestoreThread(ptr %thread)
  br label %release
release: ; Give back every buffer that we hold, on every way out.
  %held = phi i64 [0, %start], [%i, %refused], [%i.next, %measure], [%arrays, %quick],
    [%arrays, %unpad], [%arrays, %long], [%held.next, %release.one]
  %passed = phi i1 [false, %start], [false, %refused], [false, %measure], [%passed.quickly, %quick],
    [%passed.quickly, %unpad], [%passed.at.last, %long], [%passed, %release.one]
  %holds.none = icmp eq i64 %held, 0
  br i1 %holds.none, label %answer, label %release.one
release.one:
  %held.next = sub i64 %held, 1
  %held.view = getelementptr %Py_buffer, ptr %views, i64 %held.next
  call void @PyBuffer_Release(ptr %held.view)
  br label %release
answer:
  %truth = zext i1 %passed to i64
  %result = call ptr @PyBool_FromLong(i64 %truth)
  ret ptr %result
}}
"""
)


def _api(name: str, result: Any, *arguments: Any) -> Any:
    """A function of CPython's API. It is our own object, so no other library's types change."""
    return ctypes.PYFUNCTYPE(result, *arguments)((name, ctypes.pythonapi))


def _check_layouts() -> None:
    """Raise `RuntimeError` unless this interpreter has the two layouts that we assume."""
    if sys.implementation.name != "cpython":
        raise RuntimeError("the interpreter is not CPython")
    # CPython must write the known address and length of an array, and nothing beyond the layout.
    array, view = (ctypes.c_double * 3)(), ctypes.create_string_buffer(_ROOM_FOR_ANY_LAYOUT)
    arguments = ctypes.py_object, ctypes.c_void_p, ctypes.c_int
    _api("PyObject_GetBuffer", ctypes.c_int, *arguments)(array, view, 0)
    address, _, length, *_ = _PY_BUFFER.unpack_from(view)
    _api("PyBuffer_Release", None, ctypes.c_void_p)(view)
    buffer_fits = (address, length) == (ctypes.addressof(array), ctypes.sizeof(array))
    # A function that we define from the parts of `len` must show the same parts. We never call it.
    address_of = _api("PyCFunction_GetFunction", ctypes.c_void_p, ctypes.py_object)
    flags_of = _api("PyCFunction_GetFlags", ctypes.c_int, ctypes.py_object)
    copy = _new_function(_definition(address_of(len), _METH_O), None)
    definition_fits = (address_of(copy), flags_of(copy)) == (address_of(len), flags_of(len))
    if not (buffer_fits and definition_fits) or any(view.raw[_PY_BUFFER.size :]):
        raise RuntimeError("this Python has another layout of Py_buffer or PyMethodDef")


def _definition(function: int, flags: int) -> int:
    """The address of a new `PyMethodDef`, which is never freed. The text of its name follows it."""
    name, size = b"loop\0", _PY_METHOD_DEF.size
    address: int = _api("PyMem_Malloc", ctypes.c_void_p, ctypes.c_size_t)(size + len(name))
    content = _PY_METHOD_DEF.pack(address + size, function, flags, 0) + name
    ctypes.memmove(address, content, len(content))
    return address


def _new_function(definition: int, table: bytes | None) -> Any:
    arguments = ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p
    return _api("PyCFunction_NewEx", ctypes.py_object, *arguments)(definition, table, None)


@cache
def method_definition() -> int:
    """The address of the `PyMethodDef` that all loops share."""
    _check_layouts()
    for name in _API:
        jit.llvm().add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)
    return _definition(jit.address_of("call", SOURCE), _METH_FASTCALL)


def as_function(loop: int, widths: Sequence[int]) -> Any:
    """Wrap the loop at an address, given the floats per element of its result and operands."""
    table = struct.pack(f"{2 + len(widths)}Q", loop, len(widths), *(8 * width for width in widths))
    return _new_function(method_definition(), table)

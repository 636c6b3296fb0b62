"""Compile the text of `to_c` with the strictest warnings, and call it."""

import ctypes
import re
import shutil
import subprocess

import numpy as np
import pytest

STRICT = ["-Wall", "-Wextra", "-Wdouble-promotion", "-pedantic", "-Werror"]
needs_compiler = pytest.mark.skipif(
    not (shutil.which("gcc") and shutil.which("g++")), reason="needs gcc and g++"
)


def compiled(function, folder, precision="double"):
    """A Python function from flat arguments to the name of the error's class, and the results."""
    text, library = function.to_c("exported", precision=precision), folder / f"{precision}.so"
    for command in (
        ["gcc", "-std=c99", "-O1", "-xc", "-shared", "-fPIC", "-o", library, "-", "-lm"],
        ["g++", "-xc++", "-fsyntax-only", "-"],
    ):
        done = subprocess.run([*command, *STRICT], input=text, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[:2000]
    exported, dtype = ctypes.CDLL(str(library)).exported, {"double": "f8", "float": "f4"}[precision]
    names = {
        int(number): name for number, name in re.findall(r"#define \w+ (\d+) /\* (.*) \*/", text)
    }
    sizes = [int(size) for size in re.findall(r"\*   result\d*\[(\d+)\]", text)]

    def call(*arguments):
        results = [np.full(size, 7, dtype) for size in sizes]
        arrays = [*(np.array(x, dtype).ravel() for x in arguments), *results]
        status = exported(*(x.ctypes.data_as(ctypes.c_void_p) for x in arrays))
        return names[status] if status else None, np.concatenate(results)

    return call

"""Every public name can be understood from its docstring alone, and its examples run."""

import doctest
import inspect
import re

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.spatial import transform

import rotations

OPERATORS = ("__mul__", "__pow__", "__neg__")
PRIVATE_BASES = ("Container", "Storage", "TimeSeries", "FramedArray")
SCOPE = {"np": np, "rotations": rotations} | {n: getattr(rotations, n) for n in rotations.__all__}


def public_names(owner, names, prefix=""):
    for name in names:
        value = getattr(owner, name)
        if inspect.ismodule(value):
            yield from public_names(value, value.__all__, f"{name}.")
        elif callable(value) or isinstance(value, property):
            yield prefix + name, value
            if inspect.isclass(value) and not issubclass(value, Exception):
                yield from public_names(value, own_members(value), f"{prefix}{name}.")


def is_root(cls):
    return cls is rotations.Attitude or not issubclass(cls, rotations.Attitude)


def own_members(cls):
    """The members that the class does not merely inherit from another public class."""
    owners = [cls, *(base for base in cls.__mro__ if base.__name__ in PRIVATE_BASES)]
    names = {name: None for owner in owners for name in vars(owner) if cls is owner or is_root(cls)}
    operators = () if cls is rotations.Twist else OPERATORS  # Its docstring explains them.
    return [name for name in names if not name.startswith("_") or name in operators]


PUBLIC = dict(public_names(rotations, rotations.__all__))


def section(docstring, title):
    found = re.search(rf"^{title}:\n((?:    .*\n?)+)", docstring, re.MULTILINE)
    return found[1] if found else ""


def faults_of(value):
    docstring, faults = inspect.cleandoc(value.__doc__ or ""), []
    if ">>> " not in section(docstring, "Examples"):
        faults.append("no example")
    inherits_arguments = inspect.isclass(value) and "__init__" not in vars(value)
    if isinstance(value, property) or inherits_arguments:
        return faults
    signature = inspect.signature(value)
    arguments = [name for name in signature.parameters if name != "self"]
    entries = re.findall(r"^    \**(\S.*)", section(docstring, "Args"), re.MULTILINE)
    explained = [entry.partition(": ")[0] for entry in entries]
    if explained != arguments:
        faults.append(f"explains {explained}, but takes {arguments}")
    has_result = not inspect.isclass(value) and signature.return_annotation not in (None, "None")
    if has_result and not section(docstring, "Returns"):
        faults.append("no result")
    return faults


def test_every_argument_is_explained_and_has_an_example():
    assert {"Attitude.reshape", "Gibbs.vector", "estimation.ImuFilter.update"} <= PUBLIC.keys()
    assert {name: faults for name, x in PUBLIC.items() if (faults := faults_of(x))} == {}


def test_a_poor_docstring_is_noticed():
    def turn(angle, degrees) -> float:
        """Turn.

        Args:
            angle: The angle.
        """

    assert faults_of(turn) == [
        "no example",
        "explains ['angle'], but takes ['angle', 'degrees']",
        "no result",
    ]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_prints_what_it_shows(name):
    if name in ("Pose.from_scipy", "Pose.as_scipy") and not hasattr(transform, "RigidTransform"):
        pytest.skip("needs SciPy 1.16")
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, SCOPE, name, None, 0)
    report = []
    result = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    pyplot.close("all")
    assert result.attempted
    assert not result.failed, "".join(report)


def test_the_library_works_without_docstrings(python):
    script = "from rotations import *; print(Gibbs.coordinates_to_matrix([0, 0, 0]).trace())"
    assert python("-OO", "-c", script, PYTHONDONTWRITEBYTECODE="1").stdout == "3.0\n"

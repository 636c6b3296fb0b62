"""Which hooks a class uses: its own, a parent's, or those of a built-in class.

`select_hooks` is the only place that applies the rules of inheritance. The manual lists them in
docs/subclassing.md.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from rotations._compiler import Formula, Symbols, array
from rotations._hub import trials
from rotations._hub.representation import Maps
from rotations._inputs import as_real_array
from rotations._support.faults import Failure, Fault, raise_for
from rotations._support.shapes import as_array, batch_shape, non_finite_elements, read_only_view
from rotations._support.types import Array, Data, Shape
from rotations.errors import InvalidAttitudeError, SingularityError
from rotations.singularity import Singularity

TO_MATRIX, FROM_MATRIX = "coordinates_to_matrix", "matrix_to_coordinates"
TO_QUATERNION, FROM_QUATERNION = "coordinates_to_quaternion", "quaternion_to_coordinates"
VALIDATE, RATE_MATRIX = "validate_coordinates", "coordinates_to_rate_matrix"


class PlotLabels(NamedTuple):
    """How a plot names the flattened coordinates, and the indices of those that are angles."""

    title: str
    names: Sequence[str]
    angles: Sequence[int] = ()


class BuiltIn(NamedTuple):
    """What a built-in class declares. Its formulas are trusted, so kernels do not check them."""

    coordinates_name: str
    maps: Maps
    keeps_sign: bool
    plot_labels: PlotLabels


class Hook(NamedTuple):
    """One hook of a user's class, with the shapes that it takes and returns for one attitude."""

    owner: Any
    attribute: str
    argument_shape: Shape
    result_shape: Shape

    @property
    def name(self) -> str:
        """The hook's name in messages."""
        return f"{self.owner.__name__}.{self.attribute}"

    @property
    def function(self) -> Any:
        """The hook itself."""
        return getattr(self.owner, self.attribute)

    @property
    def is_formula(self) -> bool:
        """Whether the hook may run on symbols."""
        return _is_formula(self.function)

    def trace(self, argument: Symbols) -> Symbols:
        """Run the hook on symbols, and check the shape of its result."""
        result = 1.0 * array(self.function(argument.read_only_copy()))
        self._check_shape(argument, result)
        trials.require_same_on_arrays(
            self.function, self.name, self.argument_shape, self.trial_arguments
        )
        return result

    def trial_arguments(self) -> Array:
        """A few valid arguments. There may be none, if the class's other map does not work."""
        if self.attribute in (FROM_MATRIX, FROM_QUATERNION):
            is_matrix = self.attribute == FROM_MATRIX
            return trials.trial_matrices() if is_matrix else trials.trial_quaternions()
        try:
            found = trials.results_on_arrays(
                getattr(self.owner, FROM_MATRIX), trials.trial_matrices()
            )
            found = found.reshape(len(found), *self.argument_shape)
        except Exception:  # That map reports its own fault when it is used.
            return np.empty(0)
        return found[np.isfinite(found).reshape(len(found), -1).all(axis=1)]

    def call(self, data: Data) -> Array:
        """Run the hook on arrays, and check the shape. The result may share memory with `data`."""
        argument = read_only_view(as_array(data, self.argument_shape))
        with np.errstate(all="ignore"):
            returned = self.function(argument)
        result = as_array(as_real_array(returned, f"the result of {self.name}"), ())
        self._check_shape(argument, result)
        return result

    def call_finite(self, data: Data) -> Array:
        """Like `call`, but return a copy, and refuse the elements that are not finite."""
        result = self.call(data)
        raise_for(
            Failure(not_finite_hook(self.name), non_finite_elements(result, self.result_shape))
        )
        return np.array(result, order="C")

    def _check_shape(self, argument: Any, result: Any) -> None:
        expected = batch_shape(argument, self.argument_shape) + self.result_shape
        if result.shape != expected:
            raise InvalidAttitudeError(
                f"{self.name} returned shape {result.shape} for input of shape {argument.shape}, "
                f"not {expected}. Make it keep the leading batch axes."
            )


class Hooks(NamedTuple):
    """The hooks that one class uses. An optional hook that it does not have is None.

    Attributes:
        kind: Where its maps come from: a built-in class, a user's formulas, or a user's functions
            on arrays.
        built_in: For the kind "built-in", what that class declares. Then `validate` runs in
            addition to that class's validation, and `rate_matrix` replaces its rate.
        rate_is_older_than_map: Whether `rate_matrix` was written for a parent whose map to the
            matrix has been replaced since. It may then be wrong for this class.
    """

    kind: Literal["built-in", "formulas", "arrays"]
    built_in: BuiltIn | None
    to_matrix: Hook
    from_matrix: Hook
    to_quaternion: Hook | None
    from_quaternion: Hook | None
    validate: Hook | None
    rate_matrix: Hook | None
    rate_is_older_than_map: bool
    singularities: tuple[Singularity, ...]


def select_hooks(cls: Any) -> Hooks:
    """Decide which hooks a concrete class uses."""
    attitude = next(base for base in reversed(cls.__mro__) if RATE_MATRIX in vars(base))
    parent = built_in_parent(cls) or attitude
    shape = tuple(cls.coordinate_shape)

    def optional(name: str, argument: Shape, result: Shape, default: type) -> Hook | None:
        return Hook(cls, name, argument, result) if _differs(cls, default, name) else None

    def shortcut(name: str, argument: Shape, result: Shape) -> Hook | None:
        is_outdated = _depth(cls, name) > min(_depth(cls, TO_MATRIX), _depth(cls, FROM_MATRIX))
        return None if is_outdated else optional(name, argument, result, parent)

    maps = Hook(cls, TO_MATRIX, shape, (3, 3)), Hook(cls, FROM_MATRIX, (3, 3), shape)
    shortcuts = shortcut(TO_QUATERNION, shape, (4,)), shortcut(FROM_QUATERNION, (4,), shape)
    is_built_in = not (
        parent is attitude
        or _differs(cls, parent, TO_MATRIX, FROM_MATRIX, "singularities", "coordinate_shape")
        or any(hook and hook.is_formula for hook in shortcuts)
    )
    functions = [*(hook.function for hook in maps), *(s.margin for s in cls.singularities)]
    default = parent if is_built_in else attitude
    return Hooks(
        "built-in" if is_built_in else "formulas" if all(map(_is_formula, functions)) else "arrays",
        parent._built_in if is_built_in else None,
        *maps,
        *shortcuts,
        validate=optional(VALIDATE, shape, shape, default),
        rate_matrix=optional(RATE_MATRIX, shape, (math.prod(shape), 3), default),
        rate_is_older_than_map=_depth(cls, RATE_MATRIX) > _depth(cls, TO_MATRIX),
        singularities=tuple(cls.singularities),
    )


def built_in_parent(cls: Any) -> Any:
    """The built-in class that `cls` is or derives from, or None."""
    return next((base for base in cls.__mro__ if "_built_in" in vars(base)), None)


def not_finite_hook(name: str) -> Fault:
    """The fault of a hook that returns NaN or infinity."""
    return Fault(
        SingularityError,
        f"{name} is not finite at the attitude",
        "Use a class that is regular there, such as UnitQuaternion",
    )


def _unbound(member: Any) -> Any:
    """The function of a class method, which is bound anew at each access; else `member`."""
    return getattr(member, "__func__", member)


def _is_formula(function: Any) -> bool:
    return isinstance(_unbound(function), Formula)


def _differs(cls: type, base: type, *names: str) -> bool:
    """Whether some member of `cls` is another object than that of `base`."""
    return any(_unbound(getattr(cls, name)) is not _unbound(getattr(base, name)) for name in names)


def _depth(cls: type, name: str) -> int:
    """How many classes up the method resolution order the member is defined."""
    return next(depth for depth, base in enumerate(cls.__mro__) if name in vars(base))

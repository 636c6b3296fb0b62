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
        rate_may_be_stale: Whether `rate_matrix` was written for a parent whose map to the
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
    rate_may_be_stale: bool
    singularities: tuple[Singularity, ...]


def select_hooks(cls: Any) -> Hooks:
    """Decide which hooks a concrete class uses. Each rule of inheritance is one function below."""
    shape = tuple(cls.coordinate_shape)
    to_matrix, from_matrix = (
        Hook(cls, TO_MATRIX, shape, (3, 3)),
        Hook(cls, FROM_MATRIX, (3, 3), shape),
    )
    to_quaternion = _valid_shortcut(Hook(cls, TO_QUATERNION, shape, (4,)))
    from_quaternion = _valid_shortcut(Hook(cls, FROM_QUATERNION, (4,), shape))
    built_in = _inherited_built_in(cls, [to_quaternion, from_quaternion])
    # A built-in class's validation and rate are parts of its `Maps`. If a class does not use those
    # maps, it calls the same two as hooks, like any that a user wrote.
    base = built_in_parent(cls) if built_in else cls._abstract_base
    return Hooks(
        kind="built-in" if built_in else "formulas" if _has_only_formulas(cls) else "arrays",
        built_in=built_in,
        to_matrix=to_matrix,
        from_matrix=from_matrix,
        to_quaternion=to_quaternion,
        from_quaternion=from_quaternion,
        validate=_if_replaced(Hook(cls, VALIDATE, shape, shape), base),
        rate_matrix=_if_replaced(Hook(cls, RATE_MATRIX, shape, (math.prod(shape), 3)), base),
        rate_may_be_stale=_is_older(cls, RATE_MATRIX, than=TO_MATRIX),
        singularities=tuple(cls.singularities),
    )


def _valid_shortcut(shortcut: Hook) -> Hook | None:
    """Rule 1: a user's shortcut counts, unless a subclass has replaced one of the two maps since.

    The shortcut would then belong to other coordinates.
    """
    cls = shortcut.owner
    if any(_is_older(cls, shortcut.attribute, than=name) for name in (TO_MATRIX, FROM_MATRIX)):
        return None
    return _if_replaced(shortcut, built_in_parent(cls) or cls._abstract_base)


def _inherited_built_in(cls: Any, shortcuts: Sequence[Hook | None]) -> BuiltIn | None:
    """Rule 2: a subclass uses the formulas of its built-in parent, unless it changes them.

    It changes them with other maps, another shape, other singularities, or a shortcut that is a
    formula. A shortcut that is no formula is never used, so it changes nothing.
    """
    parent = built_in_parent(cls)
    if parent is None or any(hook and hook.is_formula for hook in shortcuts):
        return None
    defining = TO_MATRIX, FROM_MATRIX, "coordinate_shape", "singularities"
    return None if any(_differs(cls, parent, name) for name in defining) else parent._built_in


def _has_only_formulas(cls: Any) -> bool:
    """Rule 3: a user's class joins the kernels only if both maps and all margins are formulas."""
    maps = getattr(cls, TO_MATRIX), getattr(cls, FROM_MATRIX)
    return all(
        map(_is_formula, [*maps, *(singularity.margin for singularity in cls.singularities)])
    )


def _if_replaced(hook: Hook, base: type) -> Hook | None:
    """Rule 4: an optional hook counts only if it is not the one that `base` has."""
    return hook if _differs(hook.owner, base, hook.attribute) else None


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


def _differs(cls: type, base: type, name: str) -> bool:
    """Whether a member of `cls` is another object than that of `base`."""
    return _unbound(getattr(cls, name)) is not _unbound(getattr(base, name))


def _is_older(cls: type, name: str, *, than: str) -> bool:
    """Whether a member is defined in a more distant base class than another member is."""
    nearest = next(vars(base) for base in cls.__mro__ if vars(base).keys() & {name, than})
    return name not in nearest

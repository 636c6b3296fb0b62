"""The representation of a class, built from its hooks. Each kind of class has one builder."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, cast

import numpy as np

from rotations._compiler import Formula, Kernel, Symbols, all_finite, require
from rotations._hub.hooks import Hook, Hooks, built_in_parent, not_finite_hook, select_hooks
from rotations._hub.on_arrays import AnyKernel, StagedKernel, make_kernel
from rotations._hub.representation import ArrayMaps, Map, Maps, Representation, unchanged
from rotations._hub.singular_sets import coordinates_fault, margins_on_arrays
from rotations._inputs import read
from rotations._math import validation
from rotations._math.limits import ROUNDING_MARGIN
from rotations._support.caching import Owner
from rotations._support.faults import Failure, Fault, raise_for
from rotations._support.shapes import as_data
from rotations._support.types import Array, Data, Shape
from rotations.errors import InvalidAttitudeError
from rotations.singularity import Singularity


class ClassRepresentation(Representation):
    """The representation of a class, with the two kernels that every class needs.

    Attributes:
        validator: Checks a caller's coordinates, and returns a copy to keep.
        matrices: Takes valid coordinates to rotation matrices.
        has_own_validation: Whether the checks of a built-in constructor are not enough.
    """

    def __init__(self, hooks: Hooks, maps: Maps, array_maps: ArrayMaps | None = None) -> None:
        built_in = hooks.built_in
        super().__init__(
            built_in.coordinates_name if built_in else "the coordinates",
            hooks.to_matrix.argument_shape,
            maps,
            hooks.singularities,
            keeps_sign=bool(built_in and built_in.keeps_sign),
            array_maps=array_maps,
        )
        self.hooks, self.class_name = hooks, hooks.to_matrix.owner.__name__
        self.has_own_validation = not built_in or hooks.validate is not None
        self.matrices = make_kernel(self.to_matrix, self)
        self.validator: AnyKernel = Kernel(self._validate_traced, self.element_shape)
        if array_maps or (hooks.validate and not hooks.validate.is_formula):
            self._basic_validator = Kernel(self.validate, self.element_shape)
            self.validator = StagedKernel(
                self.class_name, self._validate_arrays, self.element_shape
            )

    def _validate_traced(self, given: Symbols) -> Symbols:
        coordinates, hook = self.validate(given), self.hooks.validate
        if hook:
            coordinates = hook.trace(coordinates)
        if not self.hooks.built_in:
            self.to_matrix(coordinates)  # This refuses coordinates that give no rotation.
        return self.validate(coordinates) if hook else coordinates

    def _validate_arrays(self, given: Data) -> Array:
        coordinates, hook = self._basic_validator.run(given), self.hooks.validate
        if hook:
            coordinates = as_data(hook.call(coordinates), self.element_shape)
        if not self.hooks.built_in:
            self.matrices.run(coordinates)
        return np.asarray(self._basic_validator.array(coordinates))

    def __reduce__(self) -> tuple[Any, ...]:
        # A class that is pickled by value, as for a cluster's workers, builds its own again.
        return LazyRepresentation, ()


class _UserRepresentation(ClassRepresentation, Owner):
    """That of a user's class. It keeps the kernels that use it, so the class can be freed."""

    def __init__(self, hooks: Hooks, maps: Maps, array_maps: ArrayMaps | None = None) -> None:
        Owner.__init__(self)
        ClassRepresentation.__init__(self, hooks, maps, array_maps)


def _build_built_in(hooks: Hooks) -> ClassRepresentation:
    """A built-in class, or a subclass that keeps its maps."""
    assert hooks.built_in is not None
    maps = hooks.built_in.maps
    if not (hooks.validate or hooks.rate_matrix):
        return ClassRepresentation(hooks, maps)
    if hooks.rate_matrix:
        maps = maps._replace(rate_matrix=_traced(hooks.rate_matrix), angular_velocity=None)
    return _UserRepresentation(hooks, maps)


def _build_from_formulas(hooks: Hooks) -> ClassRepresentation:
    """A user's formulas become parts of the kernels, with a check on each result."""
    maps = Maps(
        to_matrix=_returning_rotation(hooks.to_matrix, hooks.to_matrix.trace),
        from_matrix=_returning_finite(hooks.from_matrix),
        rate_matrix=_traced(hooks.rate_matrix),
    )
    if hooks.to_quaternion and hooks.to_quaternion.is_formula:
        maps = maps._replace(to_quaternion=_returning_unit_quaternion(hooks.to_quaternion))
    if hooks.from_quaternion and hooks.from_quaternion.is_formula:
        maps = maps._replace(from_quaternion=_returning_finite(hooks.from_quaternion))
    # A direct call of such a hook takes tensors too. Only the class knows the shapes for that.
    for hook in hooks:
        if isinstance(hook, Hook) and type(hook.function) is Formula:
            _let_take_tensors(hook.function, hook.argument_shape, hook.attribute)
    return _UserRepresentation(hooks, maps)


def _build_from_array_hooks(hooks: Hooks) -> ClassRepresentation:
    """Kernels work on matrices, and the user's maps run on arrays before and after them."""

    def to_matrices(coordinates: Data) -> Data:
        return as_data(hooks.to_matrix.call(coordinates), (3, 3))

    def from_matrices(matrices: Array, margin: float | None) -> Array:
        raise_for(*_singular_attitudes(hooks.singularities, matrices, margin))
        return hooks.from_matrix.call_finite(matrices)

    maps = Maps(to_matrix=_returning_rotation(hooks.to_matrix, unchanged), from_matrix=unchanged)
    class_name = hooks.to_matrix.owner.__name__
    return _UserRepresentation(hooks, maps, ArrayMaps(class_name, to_matrices, from_matrices))


_BUILDERS = {
    "built-in": _build_built_in,
    "formulas": _build_from_formulas,
    "arrays": _build_from_array_hooks,
}


def representation_for(cls: Any) -> ClassRepresentation | LazyRepresentation:
    """The representation of a class, or a placeholder while the class is abstract."""
    maps = cls.coordinates_to_matrix, cls.matrix_to_coordinates
    is_abstract = any(getattr(function, "__isabstractmethod__", False) for function in maps)
    if is_abstract or not hasattr(cls, "coordinate_shape"):
        return LazyRepresentation()
    hooks, parent = select_hooks(cls), built_in_parent(cls)
    if hooks.built_in and parent is not cls and not (hooks.validate or hooks.rate_matrix):
        return cast(ClassRepresentation, parent._representation)  # It shares all the kernels too.
    return _BUILDERS[hooks.kind](hooks)


class LazyRepresentation:
    """Builds a representation at its first use, for a class that was completed after its body."""

    def __get__(self, instance: object, cls: Any) -> ClassRepresentation:
        representation = representation_for(cls)
        if isinstance(representation, LazyRepresentation):
            raise _AbstractClassError(
                f"{cls.__name__} is abstract. Use a concrete class such as UnitQuaternion; a "
                "subclass defines coordinate_shape, coordinates_to_matrix and "
                "matrix_to_coordinates."
            )
        cls._representation = representation
        return representation


class _AbstractClassError(TypeError, AttributeError):
    """It is an AttributeError too, so that tools such as `help` can inspect an abstract class."""


# The checks around a user's hooks


def _traced(hook: Hook | None) -> Map | None:
    return hook.trace if hook and hook.is_formula else None


def _returning_rotation(hook: Hook, to_matrix: Map) -> Map:
    fault = _no_rotation(hook, "an orthonormal, right-handed matrix")
    return lambda coordinates: validation.rotation_matrix(to_matrix(coordinates), fault)


def _returning_unit_quaternion(hook: Hook) -> Map:
    fault = _no_rotation(hook, "a unit quaternion")
    return lambda coordinates: validation.unit_quaternion(hook.trace(coordinates), fault=fault)


def _returning_finite(hook: Hook) -> Map:
    def checked(argument: Symbols) -> Symbols:
        result = hook.trace(argument)
        # An entry that is only copied from the argument is known to be finite.
        if computed := [node for node in result.flat_nodes() if node not in argument.flat_nodes()]:
            require(all_finite(Symbols(computed)), not_finite_hook(hook.name))
        return result

    return checked


def _no_rotation(hook: Hook, expected: str) -> Fault:
    return Fault(
        InvalidAttitudeError,
        f"{hook.name} gives no rotation for the coordinates",
        f"Check the coordinates, or make the map return {expected}",
    )


def _singular_attitudes(
    singularities: Sequence[Singularity], matrices: Array, margin: float | None
) -> Iterator[Failure]:
    for singular in singularities:
        limit = margin if singular.representable else max(margin or 0.0, ROUNDING_MARGIN)
        if limit is not None:
            angles = margins_on_arrays(singular, matrices)
            yield Failure(coordinates_fault(singular), angles <= limit, angles)


def _let_take_tensors(function: Formula, shape: Shape, hook_name: str) -> None:
    kernel = Kernel(lambda argument: function(argument.read_only_copy()), shape)
    runner = partial(_run_on_tensor, kernel, hook_name)
    function._tensor_runners = {**function._tensor_runners, shape: runner}


def _run_on_tensor(kernel: Kernel, hook_name: str, tensor: Any) -> Any:
    return kernel.array(read(tensor, kernel.element_shapes[0], f"the argument of {hook_name}"))

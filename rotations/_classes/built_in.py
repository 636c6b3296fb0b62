"""The decorators of the built-in classes.

A user's hooks are NumPy code, and kernels check every result of theirs. The hooks of a built-in
class are trusted, so they run with no such checks. They may also use the compiler's primitives,
which keep the last digits. NumPy cannot run those primitives, so they are marked `kernel_hook`.
"""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, TypeVar, cast

from rotations._compiler import Formula, Kernel, Symbols
from rotations._hub import hooks
from rotations._hub.class_representation import ClassRepresentation, representation_for
from rotations._hub.common import MATRIX, QUATERNION
from rotations._hub.hooks import BuiltIn, PlotLabels
from rotations._hub.representation import Map, Maps, Representation, unchanged
from rotations._inputs import IF_ANGLE, read
from rotations._kernels import rates
from rotations._object.python_protocols import advise_on_wrong_arguments
from rotations.attitude import Attitude

__all__ = ["PlotLabels", "built_in", "kernel_hook", "margin"]

Class = TypeVar("Class", bound=type[Any])
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel_hook(function: Function) -> Function:
    """Mark a public hook of a built-in class. Its body is a formula on symbols.

    Operations trace the body as it is written. If a user calls the hook, a kernel validates the
    argument and then runs the body. The hook inherits its docstring from `Attitude`.
    """
    return cast(Function, _KernelHook(function))


def built_in(
    coordinates_name: str,
    plot_labels: PlotLabels,
    *,
    unit: str = IF_ANGLE,
    keeps_sign: bool = False,
    repr_arguments: Literal["named", "positional"] = "named",
    constructor_advice: str | None = None,
) -> Callable[[Class], Class]:
    """Make a class a built-in one.

    Each public hook is a `kernel_hook`. The class may also define two static formulas:
    ``_inverse(coordinates)`` and ``_angular_velocity(coordinates, rate)``.

    Args:
        coordinates_name: What messages call the coordinates, such as "the Gibbs vector".
        plot_labels: How plots name them.
        unit: The unit to which coordinates are converted if they are a quantity.
        keeps_sign: Whether they are a quaternion whose sign operations preserve.
        repr_arguments: How `repr` writes the arguments of the constructor.
        constructor_advice: What to tell a caller whose arguments do not fit the constructor.
    """

    def decorate(cls: Class) -> Class:
        cls._built_in = BuiltIn(coordinates_name, _declared_maps(cls), keeps_sign, plot_labels)
        cls._coordinate_unit, cls._repr_arguments = unit, repr_arguments
        cls._representation = representation_for(cls)
        _build_kernels_of_hooks(cls, unit)
        if constructor_advice:
            cls.__init__ = advise_on_wrong_arguments(constructor_advice)(cls.__init__)
        return cls

    return decorate


def margin(function: Map) -> Callable[[Any], Any]:
    """Let a formula with the compiler's primitives be the margin of a `Singularity`."""
    return _KernelHook(function).bind(function, MATRIX, None)


def _declared_maps(cls: Any) -> Maps:
    def own(name: str) -> Any:
        hook = getattr(cls, name) if name in vars(cls) else None
        return hook.function if isinstance(hook, Formula) else hook

    return Maps(
        to_matrix=own(hooks.TO_MATRIX),
        from_matrix=own(hooks.FROM_MATRIX),
        to_quaternion=own(hooks.TO_QUATERNION),
        from_quaternion=own(hooks.FROM_QUATERNION),
        validate=own(hooks.VALIDATE),
        inverse=own("_inverse"),
        rate_matrix=own(hooks.RATE_MATRIX),
        angular_velocity=own("_angular_velocity"),
    )


def _build_kernels_of_hooks(cls: Any, unit: str) -> None:
    """Give each `kernel_hook` the kernel for a direct call, which needs the class's validation.

    A subclass inherits these hooks. If it keeps the maps, its operations do not call them, but
    use the formulas in `BuiltIn`. If it replaces a map, they count as its own hooks.
    """
    own: ClassRepresentation = cls._representation
    # For each hook: the representation of its argument, and the formula that gives its result.
    table: dict[str, tuple[Representation, Map]] = {
        hooks.VALIDATE: (own, unchanged),
        hooks.TO_MATRIX: (own, own.to_matrix),
        hooks.TO_QUATERNION: (own, own.maps.to_quaternion or own.to_quaternion),
        hooks.RATE_MATRIX: (own, partial(rates.checked_matrix, own)),
        hooks.FROM_MATRIX: (MATRIX, own.from_matrix),
        hooks.FROM_QUATERNION: (QUATERNION, own.from_quaternion),
    }
    for name, (source, function) in table.items():
        if isinstance(hook := getattr(cls, name), _KernelHook):
            checked = partial(_after_validation, source, function)
            hook.bind(checked, source, unit if source is own else None)
            hook.__doc__ = getattr(Attitude, name).__doc__


def _after_validation(source: Representation, function: Map, argument: Symbols) -> Symbols:
    return function(source.validate(argument))


class _KernelHook(Formula):
    """A hook that runs as a kernel, and so takes arrays, tensors and symbols alike."""

    def bind(self, formula: Map, source: Representation, unit: str | None) -> "_KernelHook":
        """Set what a call runs, and the representation and the unit of its argument."""
        self._kernel = Kernel(formula, source.element_shape)
        self._reading = source.element_shape, source.name, unit
        return self

    def __call__(self, *args: Any, **options: Any) -> Any:
        if options or len(args) != 1:
            args = inspect.signature(self.function).bind(*args, **options).args
        return self._kernel.array(read(args[0], *self._reading))

"""A user's whole function as one kernel, with its derivatives, and as code for C and CasADi."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Generic, Literal, ParamSpec, TypeVar

from rotations._compiler.export.c_source import c_source
from rotations._compiler.export.casadi_function import casadi_function
from rotations._inputs import read_frame
from rotations._support.faults import check_option
from rotations._support.types import Array, Frame
from rotations.tracing._body import Body
from rotations.tracing._functions import exported, jacobian_function, rate_function, value_function

__all__ = ["Traced", "traced"]

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def traced(**kinds: Any) -> Callable[[Callable[_Arguments, _Result]], Traced[_Arguments, _Result]]:
    """Make one fast kernel of a whole function, with exact derivatives and code for C and CasADi.

    **Values from outside the function are copied at its first call, so what changes must be an
    argument.** The body runs only once, on symbols, and sees one element of each argument.

    It may use every call of this library that treats each element alone, other traced functions,
    classes whose hooks are formulas, and the part of NumPy that `formula` lists. It cannot use
    ``if`` on a value. It returns an attitude, a pose, a twist, an array, a number, or a tuple.

    Args:
        **kinds: The kind of each argument, by its name: a class of attitudes, ``Pose[Cls]``, `Pose`
            for ``Pose[UnitQuaternion]``, `Twist`, or the shape of one element of an array, as
            ``3``, ``(3, 3)`` or ``()``. An attitude of another class is converted as by
            ``strict=False``. Arrays are bare numbers, in the units that the body needs.

    Returns:
        A decorator that gives a `Traced`.

    Raises:
        TypeError: If the kinds do not fit the arguments. Also at the first call, if the body cannot
            be traced, or has over 300,000 operations.

    Examples:
        >>> @traced(attitude=UnitQuaternion, omega=3, desired=UnitQuaternion)
        ... def control(attitude, omega, desired):
        ...     error = tracking.attitude_error(attitude, desired, "desired")
        ...     return -2.0 * tracking.error_vector(error) - 2.5 * omega
        >>> control(EulerZYX(yaw=[0.1, 0.2]), [0, 0, 0.1], EulerZYX())[:, 2].round(3)
        array([-0.45 , -0.647])
    """
    return lambda function: Traced(function, kinds)


class Traced(Generic[_Arguments, _Result]):
    """A function that `traced` has made one kernel of. Call it as the plain function.

    It gives the same results, and the same typed errors with their masks. Its arguments broadcast,
    and may be tensors. With the ``fast`` extra it is compiled at its first call, unless the engine
    is ``"numpy"``. The plain function is ``__wrapped__``.

    Args:
        function: The plain function.
        kinds: The kind of each argument, by its name, as for `traced`.

    Examples:
        >>> nose = traced(a=UnitQuaternion)(lambda a: a.apply([1, 0, 0]))
        >>> isinstance(nose, Traced), nose(EulerZYX(yaw=np.pi / 2)).round(3)
        (True, array([0., 1., 0.]))
    """

    # Each object holds its own generated `__call__`, which saves a Python call each time.
    __slots__ = ("__call__", "__dict__", "__weakref__")

    if TYPE_CHECKING:
        __name__: str
        __qualname__: str

        @property
        def __wrapped__(self) -> Callable[_Arguments, _Result]: ...
        def __call__(self, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result: ...  # noqa: D102

    def __init__(self, function: Callable[_Arguments, _Result], kinds: Mapping[str, Any]) -> None:
        self.__name__ = self.__qualname__ = "function"  # for a callable that has no name
        functools.update_wrapper(self, function, updated=())
        self._declared, self._body = dict(kinds), Body(function, self.__qualname__, kinds)
        self._jacobians: dict[str, Callable[..., Any]] = {}
        self.__call__ = self._first_call  # type: ignore[method-assign]

    def _first_call(self, /, *args: Any, **kwargs: Any) -> Any:
        self.__call__ = value_function(self._body)  # type: ignore[method-assign]
        return self(*args, **kwargs)

    def jacobian(self, *arguments: Any, frame: Frame) -> tuple[Array, ...]:
        """Return the exact derivatives of the result by each argument.

        An attitude counts 3 numbers: a small turn about the axes of `frame`, in radians. A pose
        counts 6: that turn, and then a small shift of its origin along those axes. A twist counts
        6, and an array its size, row by row. The results of a tuple stand one below the other.

        Args:
            *arguments: The arguments of the function, in their order. They broadcast.
            frame: ``"body"`` or ``"inertial"``. The body axes are those of each attitude itself.

        Returns:
            For each argument, matrices ``(..., m, n)``. The result counts m, and the argument n.

        Raises:
            SingularityError: If there is no derivative, as for an angle or a length at zero, or for
                Euler angles at gimbal lock. An attitude itself has one everywhere.

        Examples:
            >>> turned = traced(a=UnitQuaternion, v=3)(lambda a, v: a.apply(v))
            >>> by_attitude, by_vector = turned.jacobian(EulerZYX(), [1, 0, 0], frame="body")
            >>> by_attitude @ [0, 0, 0.01] + 0  # A small yaw moves the nose toward y.
            array([0.  , 0.01, 0.  ])
        """
        if frame not in self._jacobians:
            self._jacobians[frame] = jacobian_function(self._body, read_frame(frame))
        return self._jacobians[frame](*arguments)  # type: ignore[no-any-return]

    def rate(self, *arguments: Any, rates: Mapping[str, Any], frame: Frame = "body") -> Any:
        """Return the exact time derivative of the result.

        The rate of an attitude is its angular velocity ``(..., 3)`` in rad/s. That of a pose is a
        `Twist`, with the velocity of its origin. Any other rate has the kind of its value.

        Args:
            *arguments: The arguments of the function, in their order. They broadcast.
            rates: The rates of some arguments, by their names. The others are constant.
            frame: The axes of the rates of attitudes and poses, in `rates` and in the result:
                ``"body"`` or ``"inertial"``.

        Returns:
            The rate of the result, or a tuple of rates for a tuple.

        Raises:
            SingularityError: If there is no derivative, as for `jacobian`.
            TypeError: If `rates` has a name that is no argument.

        Examples:
            >>> aim = traced(target=3)(lambda target: UnitQuaternion.between([1, 0, 0], target))
            >>> aim.rate([10, 0, 0], rates={"target": [0, 2, 0]}).round(3) + 0
            array([0. , 0. , 0.2])
        """
        names = self._body.names
        moving = [name for name in names if name in rates] if isinstance(rates, Mapping) else None
        if moving is None or len(moving) != len(rates):
            raise TypeError(
                f"Expected rates as a dict whose keys are some of the arguments {names}."
            )
        function = rate_function(self._body, read_frame(frame), *moving)
        return function(*map(rates.__getitem__, moving), *arguments)

    def to_c(
        self, name: str | None = None, *, precision: Literal["double", "float"] = "double"
    ) -> str:
        """Write the function in C99. The code needs only ``math.h``, no state and no allocation.

        The C function takes a ``const`` pointer for each argument, and then a pointer for each
        result. An attitude is its flattened `coordinates`, a pose is those and then its position,
        and a matrix goes row by row. It checks attitudes as their constructor does. It returns 0,
        or the number of the error's class. A comment in the file gives all this for each argument.

        Args:
            name: The name of the C function. The default is that of the Python function.
            precision: The type of all numbers: ``"double"`` or ``"float"``.

        Returns:
            The text of one file, which also compiles as C++.

        Raises:
            RotationError: If the name is no C identifier, or if C uses it already.

        Examples:
            >>> nose = traced(a=UnitQuaternion)(lambda a: a.apply([1, 0, 0]))
            >>> "int nose(const double *in_a, double *result)" in nose.to_c("nose")
            True
        """
        check_option(precision, ("double", "float"), "precision")
        formula, arguments, results = exported(self._body, normalizes=False)
        summary = inspect.cleandoc(self.__doc__ or "").partition("\n")[0] or "a traced function."
        name = self.__name__ if name is None else name
        return c_source(formula, name, summary, arguments, results, precision)

    def to_casadi(self) -> Any:
        """Make a function of CasADi, for an optimiser. It needs the extra ``casadi``.

        The numbers have the layout of `to_c`. A quaternion may have any length but zero, because a
        solver's steps leave the sphere. A failed check gives NaN. First and second derivatives are
        right at the identity. But an angle or a length has none at zero, so as a cost use ``v @ v``
        of a rotation vector, and not ``angle_to(goal) ** 2``.

        Returns:
            A ``casadi.Function`` with a named column for each argument, and one for each result.

        Raises:
            ImportError: If CasADi is absent.

        Examples:
            >>> nose = traced(a=UnitQuaternion)(lambda a: a.apply([1, 0, 0]))
            >>> nose.to_casadi()([2, 0, 0, 0])
            DM([1, 0, 0])
        """
        formula, *ports = exported(self._body, normalizes=True)
        return casadi_function(formula, self.__name__, *ports)

    def __repr__(self) -> str:
        return f"<traced function {self.__qualname__}({', '.join(self._body.names)})>"

    def __reduce__(self) -> Any:
        # As a decorator, this object has taken the name by which pickle would find the function.
        if getattr(sys.modules.get(self.__module__), self.__qualname__, None) is self:
            return self.__qualname__
        return Traced, (self.__wrapped__, self._declared)

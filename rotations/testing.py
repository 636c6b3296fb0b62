"""Helpers for your tests, with any test runner: compare attitudes, and check a class."""

import contextlib
import copy
import dis
import inspect
import itertools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from rotations import so3
from rotations._hub.hooks import FROM_QUATERNION, TO_QUATERNION, built_in_parent, select_hooks
from rotations._inputs import METRES, read_tolerance
from rotations._kernels.rates import has_rate
from rotations._object.container import own_attributes
from rotations._object.storage import require_attitude
from rotations._support import tensors
from rotations._support.types import Array
from rotations.attitude import Attitude
from rotations.errors import RotationError, SingularityError
from rotations.euler_zyx import EulerZYX
from rotations.pose import Pose, require_pose
from rotations.rotation_matrix import RotationMatrix
from rotations.unit_quaternion import UnitQuaternion

__all__ = ["assert_close", "check_attitude"]

_SAMPLES = 48
# Distances in radians from the identity, a half turn and gimbal lock, where maps often lose digits.
_HARD_MARGINS = (0.0, 1e-16, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2)

# A central difference over this many seconds is accurate to about 1e-9, if the attitude is this
# many radians from a singularity.
_RATE_STEP, _RATE_MARGIN = 1e-6, 0.2
_RATE_TOLERANCE = 1e-6


def assert_close(
    actual: Attitude | Pose[Any],
    expected: Attitude | Pose[Any],
    *,
    atol: float = 1e-9,
    length_atol: float | None = None,
) -> None:
    """Assert that attitudes or poses are nearly the same, whatever their classes and signs.

    Args:
        actual: Attitudes or poses of any class and shape.
        expected: The same kind, of any class, whose shape broadcasts to that of `actual`.
        atol: The largest angle between them that is allowed, in radians.
        length_atol: For poses, the largest distance, in the unit of their positions. By default it
            is the number `atol`.

    Raises:
        AssertionError: If they differ by more, or if the shapes do not fit. The message says how
            many differ, and gives the worst one's index, angle and both values.
        TypeError: If an argument is not an attitude, or if only one is a pose.

    Examples:
        >>> testing.assert_close(EulerZYX(yaw=[0, 2 * np.pi]), -UnitQuaternion.identity())
    """
    __tracebackhide__ = True  # pytest then shows the caller's line.
    limit = read_tolerance(atol, "atol")
    length_limit = (
        limit if length_atol is None else read_tolerance(length_atol, "length_atol", METRES)
    )
    require: Any = require_pose if isinstance(actual, Pose) else require_attitude
    shape, other = require(actual, "actual").shape, require(expected, "expected").shape
    if len(other) > len(shape) or any(
        a not in (1, b) for a, b in zip(other[::-1], shape[::-1], strict=False)
    ):
        raise AssertionError(
            f"Got the shape {shape}, to which the expected {other} does not broadcast."
        )
    measure: Any = (
        actual.distance_to if isinstance(actual, Pose) else lambda b: [actual.angle_to(b)]
    )
    angles, *lengths = (np.asarray(tensors.to_numpy(x)) for x in measure(expected))
    excess = np.max([angles - limit, *(x - length_limit for x in lengths)], axis=0)
    differ = ~(excess <= 0)
    if differ.any():
        index = tuple(map(int, np.unravel_index(np.argmax(excess), shape)))
        own = tuple(
            i % size for i, size in zip(index[len(shape) - len(other) :], other, strict=True)
        )
        place = f", at index {index[0] if len(index) == 1 else index}," if index else ""
        kind, unit = (
            ("poses", f"rad or a length of {length_limit:.3g}") if lengths else ("attitudes", "rad")
        )
        length = f" and a length of {lengths[0][index]:.3g}" if lengths else ""
        raise AssertionError(
            f"{differ.sum()} of {differ.size} {kind} differ by more than {limit:.3g} {unit}. The "
            f"worst{place} is off by {angles[index]:.3g} rad "
            f"({np.degrees(angles[index]):.3g} degrees){length}.\n"
            f"  actual:   {actual[index]!r}\n  expected: {expected[own]!r}"
        )


def check_attitude(cls: type[Attitude], *, atol: float = 1e-10) -> None:
    """Check that a class of your own obeys the laws of attitudes.

    The checks cover its maps, its shortcuts, the group axioms, batches and its rate. They also
    cover the hard cases: the identity, half turns and gimbal lock. At and near those, a
    `SingularityError` may take the place of a result. A method of a built-in parent, such as
    `continuous`, must give the right attitude or raise a `RotationError`.

    Args:
        cls: A subclass of `Attitude`.
        atol: The largest error that is allowed in an entry of a rotation matrix.

    Raises:
        AssertionError: If a law fails. The message names the law and the input.
        TypeError: If `cls` is not a subclass of `Attitude`.

    Examples:
        >>> class RotationVector(Attitude):
        ...     coordinate_shape = (3,)
        ...     coordinates_to_matrix = staticmethod(so3.exp)
        ...     matrix_to_coordinates = staticmethod(so3.log)
        >>> testing.check_attitude(RotationVector)
    """
    if not (isinstance(cls, type) and issubclass(cls, Attitude)):
        raise TypeError(f"Expected a subclass of Attitude, got {cls!r}.")
    laws = _Laws(cls, atol)
    laws.shortcuts()
    laws.maps()
    laws.batches()
    laws.constructor()
    laws.hard_cases()
    laws.group()
    laws.inherited_methods()
    if has_rate(cls._representation):
        laws.rates()


def _hard_matrices() -> Array:
    axes = np.array([[1, 0, 0], [0, -1, 0], [0, 0, 1], [0.6, -0.8, 0], [-2 / 7, 3 / 7, 6 / 7]])
    angles = np.array([angle for m in _HARD_MARGINS for angle in (m, np.pi - m)])
    pitches = [sign * (np.pi / 2 - m) for m, sign in itertools.product(_HARD_MARGINS, (1, -1))]
    signed_permutations = [
        np.eye(3)[list(order)] * signs
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1, -1), repeat=3)
    ]
    return np.concatenate(
        [
            [matrix for matrix in signed_permutations if np.linalg.det(matrix) > 0],
            so3.exp(angles[:, None, None] * axes).reshape(-1, 3, 3),
            EulerZYX(roll=0.7, pitch=pitches, yaw=-2.1).as_matrix(),
        ]
    )


def _never_returns(function: object) -> bool:
    """Whether a function has no way to return, so that every call of it raises.

    This reads bytecode. Since version 0.2, `check_attitude` refuses a class whose constructor
    always raises, even if its arguments are unknown. We cannot call such a constructor to find out.
    """
    code = getattr(function, "__code__", None)
    return code is not None and not any(
        "RETURN" in step.opname for step in dis.get_instructions(code)
    )


def _attributes_set_by(constructor: object) -> list[str]:
    """A guess for a constructor that we cannot call, because its arguments are unknown."""
    names = getattr(getattr(constructor, "__code__", None), "co_names", ())
    return ["an attribute"] if {"__setattr__", "__dict__"} & set(names) else []


def _describe(matrix: Array) -> str:
    """The attitude in words, so that one can see what is hard about it."""
    rotation = RotationMatrix(matrix)
    angle, rotvec = rotation.magnitude(), rotation.as_rotvec()
    axis = (rotvec / (angle or 1)).round(3).tolist()
    tilt = np.arctan2(np.hypot(*matrix[:2, 2]), abs(matrix[2, 2]))
    margins = {
        "no rotation": angle,
        "a half turn": np.pi - angle,
        "gimbal lock of zyx angles (pitch +-90 degrees)": EulerZYX.singularity_margin(rotation),
        "gimbal lock of zxz or zyz angles (z stays on the z axis)": tilt,
    }
    near = [f"{m:.1g} rad from {name}" for name, m in margins.items() if m <= 2 * _HARD_MARGINS[-1]]
    text = f", a turn by {np.degrees(angle):.6g} degrees about {axis}"
    if not near:
        return f"{text}."
    return (
        f"{text}: {', and '.join(near)}. Make the maps hold there, or declare a Singularity. If "
        "the class cannot hold such an attitude at all, declare it with representable=False."
    )


class _Laws:
    def __init__(self, cls: type[Attitude], atol: float) -> None:
        self._cls = cls
        self._atol = atol
        self._a, self._b, self._c = RotationMatrix.random((3, _SAMPLES), rng=1909).as_matrix()
        self._law, self._inputs = "", self._a

    @contextlib.contextmanager
    def _checking(self, law: str, inputs: Array) -> Iterator[None]:
        self._law, self._inputs = law, inputs
        try:
            yield
        except AssertionError:
            raise
        except Exception as error:
            raise self._failure(f"it raised {type(error).__name__}: {error}") from error

    def _failure(self, detail: str, index: int | None = None) -> AssertionError:
        matrices = self._inputs.reshape(-1, 3, 3)
        shown = matrices[index or 0].tolist() if len(matrices) else "an empty batch"
        which = "first of the inputs" if index is None and len(matrices) > 1 else "input"
        return AssertionError(
            f'{self._cls.__name__} breaks the law "{self._law}": {detail}. The {which}: {shown}'
            + (_describe(matrices[index or 0]) if which == "input" and len(matrices) else "")
        )

    def _agree(self, found: Array, expected: Array, atol: float | None = None) -> None:
        if np.shape(found) != expected.shape:
            raise self._failure(f"got shape {np.shape(found)}, not {expected.shape}")
        if expected.size:
            errors = np.abs(found - expected).reshape(self._inputs.size // 9, -1).max(axis=1)
            if not errors.max() <= (self._atol if atol is None else atol):
                raise self._failure(f"it is off by {errors.max():.3g}", int(errors.argmax()))

    def _holds(self, result: Attitude, expected: Array) -> None:
        if type(result) is not self._cls:
            raise self._failure(f"the result is a {type(result).__name__}")
        self._agree(result.as_matrix(), expected)

    def _build(self, matrices: Array) -> Attitude:
        return self._cls.from_matrix(matrices, strict=False)

    def _round_trip(self, matrices: Array) -> None:
        attitude = self._build(matrices)
        self._holds(attitude, matrices)
        # `as_matrix` repairs a matrix that is slightly off, so check the map itself too.
        self._agree(self._cls.coordinates_to_matrix(attitude.coordinates), matrices)
        self._holds(self._cls.from_coordinates(attitude.coordinates), matrices)

    def maps(self) -> None:
        with self._checking("round trip from a matrix and back", self._a):
            self._round_trip(self._a)
        with self._checking("a copy is equal", self._a):
            attitude = self._build(self._a)
            if copy.deepcopy(attitude) != attitude:
                raise self._failure("it is not")

    def shortcuts(self) -> None:
        cls, hooks = self._cls, select_hooks(self._cls)
        wxyz = UnitQuaternion.from_matrix(self._a).as_wxyz()
        if hooks.to_quaternion:
            with self._checking(f"the shortcut {TO_QUATERNION} agrees with the hub", self._a):
                coordinates = cls.matrix_to_coordinates(self._a)
                found = UnitQuaternion.from_wxyz(cls.coordinates_to_quaternion(coordinates))
                self._agree(found.as_matrix(), cls.coordinates_to_matrix(coordinates))
                self._agree(
                    np.abs(cls.coordinates_to_quaternion(coordinates)), np.abs(found.as_wxyz())
                )
        if hooks.from_quaternion:
            with self._checking(
                f"q and -q must give equal coordinates in the shortcut {FROM_QUATERNION}", self._a
            ):
                self._agree(
                    cls.quaternion_to_coordinates(-wxyz), cls.quaternion_to_coordinates(wxyz)
                )
            with self._checking(f"the shortcut {FROM_QUATERNION} agrees with the hub", self._a):
                self._agree(cls.quaternion_to_coordinates(wxyz), cls.matrix_to_coordinates(self._a))

    def constructor(self) -> None:
        """A constructor that takes the fields by name must build the attitude of those fields."""
        with self._checking("the constructor builds the attitude of its fields", self._a[0]):
            attitude = self._build(self._a[0])
            fields = attrs.asdict(attitude, recurse=False)
            signature = inspect.signature(self._cls)
            required = {n for n, p in signature.parameters.items() if p.default is p.empty}
            if required <= fields.keys() <= signature.parameters.keys():
                attitude = self._cls(**fields)
                self._holds(attitude, self._a[0])
                lost = [name for name, _ in own_attributes(attitude)]
            elif _never_returns(self._cls.__init__):
                raise self._failure("it always raises")
            else:
                lost = _attributes_set_by(self._cls.__init__)
        with self._checking("an attitude holds only its coordinates", self._a[0]):
            if lost:
                raise self._failure(
                    f"the constructor also stores {', '.join(lost)}, which results such as a.inv() "
                    "and a * b lose. Make it a class attribute if it never changes. Otherwise keep "
                    "it beside the attitude, in a class of your own"
                )

    def batches(self) -> None:
        for matrices in (self._a[0], self._a[:0], self._a[:1], self._a[:9].reshape(3, 3, 3, 3)):
            with self._checking(f"round trip of a batch of shape {matrices.shape[:-2]}", matrices):
                self._round_trip(matrices)
        with self._checking("an element of a batch is that attitude alone", self._a):
            self._holds(self._cls.concatenate(list(self._build(self._a))), self._a)

    def group(self) -> None:
        ma, mb, mc = self._a, self._b, self._c
        with self._checking("a * b is the matrix product", ma):
            a, b, c = map(self._build, (ma, mb, mc))
            self._holds(a * b, ma @ mb)
            self._holds(a * RotationMatrix(mb[0]), ma @ mb[0])
        with self._checking("associativity", ma):
            self._holds((a * b) * c, ma @ mb @ mc)
            self._holds(a * (b * c), ma @ mb @ mc)
        with self._checking("identity", ma):
            self._holds(self._cls.identity() * a, ma)
            self._holds(a * self._cls.identity(), ma)
        with self._checking("inverse", ma):
            self._holds(a.inv(), ma.swapaxes(1, 2))
            self._holds(a * a.inv(), np.broadcast_to(np.eye(3), ma.shape))
        with self._checking("a ** 2 is a * a", ma):
            self._holds(a**2, ma @ ma)
        with self._checking("apply multiplies by the matrix", ma):
            self._agree(a.apply(mb[:, 0]), np.einsum("nij,nj->ni", ma, mb[:, 0]))

    def inherited_methods(self) -> None:
        m, parent = self._a, built_in_parent(self._cls)
        expected = dict.fromkeys(("continuous", "canonical", "shadow", "__neg__", "nearest"), m)
        for name, matrices in (expected | {"conjugate": m.swapaxes(1, 2)}).items():
            if hasattr(parent, name):
                with (
                    self._checking(f"{name} gives the right attitude", m),
                    contextlib.suppress(RotationError),
                ):
                    a = self._build(m)
                    own = m if parent is RotationMatrix else a.coordinates
                    self._holds(getattr(a, name)(*[own] * (name == "nearest")), matrices)

    def hard_cases(self) -> None:
        always_held = self._cls.singularities and all(
            singularity.representable for singularity in self._cls.singularities
        )
        for matrix in _hard_matrices():
            with (
                self._checking("round trip at a hard case", matrix),
                contextlib.suppress(*([] if always_held else [SingularityError])),
            ):
                self._round_trip(matrix)
            with self._checking("a margin is an angle, zero or more", matrix):
                margin = self._cls.singularity_margin(RotationMatrix(matrix))
                if not margin >= 0:
                    raise self._failure(f"it is {margin}")

    def rates(self) -> None:
        regular = self._cls.singularity_margin(RotationMatrix(self._a)) > _RATE_MARGIN
        matrices, omega = self._a[regular], self._b[regular, 0]
        with self._checking("the rate moves the matrix by R hat(omega)", matrices):
            attitude = self._build(matrices)
            step = _RATE_STEP * attitude.rate(omega)
            later, earlier = (
                self._cls.coordinates_to_matrix(attitude.coordinates + s) for s in (step, -step)
            )
            found = (later - earlier) / (2 * _RATE_STEP)
            self._agree(found, matrices @ so3.hat(omega), _RATE_TOLERANCE)
        with self._checking("angular_velocity undoes rate", matrices):
            self._agree(attitude.angular_velocity(attitude.rate(omega)), omega, _RATE_TOLERANCE)

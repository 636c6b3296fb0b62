"""How a class's coordinates reach the kernels by way of the rotation matrix and its own hooks."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rotations._core import conversion, group
from rotations._core.forms import MATRIX, Form
from rotations._core.singular_sets import coordinates_fault, rate_fault, refusal_margin
from rotations._engines.blocks import BLOCK_SIZE, blocks
from rotations._faults import Fault, Finding, error_for, overflow, raise_for, widened
from rotations._formulas.limits import STRICT_MARGIN
from rotations._reading.numbers import (
    as_array,
    as_data,
    broadcast_shape,
    non_finite_items,
    read_finite,
    real_array,
)
from rotations._types import Array, Data, Shape
from rotations.errors import InvalidAttitudeError, RotationError, SingularityError
from rotations.singularity import Singularity

RATE_HOOK = "coordinates_to_rate_matrix"


class Route:
    """The way through the hub, open to every class.

    Kernels work on `form`. `lift` takes the class's data there, and `lower` takes a result back.
    """

    is_direct = False

    def __init__(self, cls: Any, has_rate_hook: bool) -> None:
        self.cls = cls
        self.form = MATRIX
        self.has_rate_hook = has_rate_hook

    @property
    def item(self) -> Shape:
        """The shape of one attitude's coordinates."""
        if self.cls.__abstractmethods__ or not hasattr(self.cls, "coordinate_shape"):
            raise TypeError(
                f"{self.cls.__name__} is abstract. Use a concrete class such as UnitQuaternion; "
                "a subclass defines coordinate_shape, coordinates_to_matrix and "
                "matrix_to_coordinates."
            )
        return tuple(self.cls.coordinate_shape)

    def accept(self, data: Data) -> Data:
        """A checked copy of a caller's coordinates."""
        given = as_array(data, self.item)
        try:
            finite = read_finite(given, self.item, "the coordinates")
            checked = self._call("validate_coordinates", finite, self.item, self.item)
            result = as_data(np.array(checked), self.item)
            blockwise(self._check_rotations, result, self.item, ())
        except RotationError as error:
            raise widened(error, lambda keep: self.accept(given[keep])) from None
        return result

    def _check_rotations(self, data: Data) -> Data:
        self.lift(data)
        return (0.0,)

    def admit(self, data: Data) -> Data:
        """Coordinates that a built-in constructor has checked, after this class's own checks."""
        return self.accept(data)

    def lift(self, data: Data) -> Data:
        """The class's data in `form`."""
        matrix = self._call("coordinates_to_matrix", data, self.item, MATRIX.shape)
        try:
            result: Data = conversion.acceptor(MATRIX).run(as_data(matrix, MATRIX.shape))
        except InvalidAttitudeError as error:
            fault = Fault(
                type(error),
                f"{self.cls.__name__}.coordinates_to_matrix gives no rotation for the coordinates",
                "Check the coordinates, or make the map return an orthonormal, right-handed matrix",
            )
            raise error_for([Finding(fault, np.asarray(error.mask))]) from error
        return result

    def lower(self, data: Data, tol: float | None = None) -> Data:
        """A result in `form` as the class's data; singular ones are refused within `tol`."""
        matrix = as_array(data, MATRIX.shape)
        try:
            self.refuse_singular(matrix, tol)
            coordinates = self._call("matrix_to_coordinates", matrix, MATRIX.shape, self.item)
            self._refuse_non_finite("matrix_to_coordinates", coordinates, self.item)
        except RotationError as error:
            raise widened(error, lambda keep: self.lower(matrix[keep], tol)) from None
        return as_data(np.array(coordinates), self.item)

    def convert(self, source: "Route", data: Data, tol: float | None) -> Data:
        """Another class's data as this class's; `tol` is None for ``strict=False``."""
        return blockwise(
            lambda block: self.represent(source.form, source.lift(block), tol),
            data,
            source.item,
            self.item,
        )

    def take_in(self, form: Form, data: Data, strict: bool, degrees: bool = False) -> Data:
        """A caller's coordinates in some form as this class's data."""
        to_hub = conversion.importer(form, MATRIX, False, degrees)
        tol = STRICT_MARGIN if strict else None
        try:
            return blockwise(
                lambda block: self.lower(to_hub.run(block), tol), data, form.shape, self.item
            )
        except InvalidAttitudeError as error:
            given = as_array(data, form.shape)
            raise widened(
                error, lambda keep: self.take_in(form, given[keep], strict, degrees)
            ) from None

    def give_out(
        self, data: Data, form: Form, strict: bool = False, degrees: bool = False
    ) -> Array:
        """This class's data as a fresh array in some form."""
        from_hub = conversion.converter(MATRIX, form, strict, degrees)
        result = blockwise(lambda b: from_hub.run(self.lift(b)), data, self.item, form.shape)
        return as_array(result, form.shape)

    def matrices(self, data: Data) -> Array:
        """This class's data as fresh rotation matrices."""
        return self.give_out(data, MATRIX)

    def represent(self, form: Form, data: Data, tol: float | None) -> Data:
        """Valid data in some form as this class's."""
        return self.lower(conversion.to_hub(form).run(data), tol)

    def margins(self, matrix: Array, singularity: Singularity) -> Array:
        """Radians from each rotation matrix to one singular set."""
        with np.errstate(all="ignore"):
            return np.asarray(singularity.margin(_locked(matrix)), dtype=np.float64)

    def least_margin(self, source: "Route", data: Data) -> Any:
        """Radians from another class's attitudes to the nearest singular set of this one."""

        def least(block: Data) -> Data:
            matrix = source.matrices(block)
            margin = np.full(matrix.shape[:-2], np.inf)
            for singularity in self.cls.singularities:
                np.minimum(margin, self.margins(matrix, singularity), out=margin)
            return as_data(margin, ())

        return as_array(blockwise(least, data, source.item, ()), ())[()]

    def refuse_singular(self, matrix: Array, tol: float | None) -> None:
        """Raise for the rotation matrices that get no coordinates."""
        findings = []
        for singularity in self.cls.singularities:
            if (limit := refusal_margin(singularity, tol)) is not None:
                margin = self.margins(matrix, singularity)
                findings.append(Finding(coordinates_fault(singularity), margin <= limit, margin))
        raise_for(*findings)

    def unbounded_singularities(self) -> list[Singularity]:
        """The singular sets at which the coordinates have no finite rate."""
        return [s for s in self.cls.singularities if not s.bounded_rate]

    def rate_matrix(self, data: Data) -> Array:
        """The matrices from body Ω to the flattened rate."""
        if not self.has_rate_hook:
            raise NotImplementedError(
                f"{self.cls.__name__} has no rates: define the static method {RATE_HOOK}"
                "(coordinates) beside its two maps. propagate and integrate work without it."
            )
        if unbounded := self.unbounded_singularities():
            rotations = self.matrices(data)
            margins = ((s, self.margins(rotations, s)) for s in unbounded)
            raise_for(*(Finding(rate_fault(s), m <= STRICT_MARGIN, m) for s, m in margins))
        shape = (math.prod(self.item), 3)
        matrices = self._call(RATE_HOOK, data, self.item, shape)
        self._refuse_non_finite(RATE_HOOK, matrices, shape)
        return np.array(matrices, order="C")

    def rate(self, data: Data, omega: Data, inertial: bool) -> Array:
        """d(coordinates)/dt."""
        matrices = self.rate_matrix(data)
        body = as_array(omega, (3,))
        body = np.broadcast_to(body, (*broadcast_shape(matrices.shape[:-2], body.shape[:-1]), 3))
        body = read_finite(body, (3,), "omega")
        if inertial:
            body = group.rotate(self.form, self.lift(data), omega, True)
        rate = _finite_product(matrices, body, "omega")
        return rate.reshape(rate.shape[:-1] + self.item)

    def angular_velocity(self, data: Data, rate: Data, inertial: bool) -> Array:
        """The angular velocity whose rate is nearest to `rate`."""
        inverses: Any = np.linalg.pinv(self.rate_matrix(data))
        given = read_finite(as_array(rate, self.item), self.item, "rate")
        batch = given.shape[: given.ndim - len(self.item)]
        body = _finite_product(inverses, given.reshape(*batch, math.prod(self.item)), "rate")
        if inertial:
            body = group.rotate(self.form, self.lift(data), as_data(body, (3,)), False)
        return body

    def _call(self, hook: str, data: Data, item: Shape, result_item: Shape) -> Array:
        """A hook's result, checked for shape. It may share memory with the argument."""
        argument = _locked(as_array(data, item))
        with np.errstate(all="ignore"):
            result = getattr(self.cls, hook)(argument)
        name = f"{self.cls.__name__}.{hook}"
        array = real_array(result, f"the result of {name}").astype(np.float64, copy=False)
        expected = argument.shape[: argument.ndim - len(item)] + result_item
        if array.shape != expected:
            raise InvalidAttitudeError(
                f"{name} returned shape {array.shape} for input of shape {argument.shape}, "
                f"not {expected}. Make it keep the leading batch axes."
            )
        return array

    def _refuse_non_finite(self, hook: str, result: Array, item: Shape) -> None:
        fault = Fault(
            SingularityError,
            f"{self.cls.__name__}.{hook} is not finite at the attitude",
            "Use a class that is regular there, such as UnitQuaternion",
        )
        raise_for(Finding(fault, non_finite_items(result, item)))


def _locked(array: Array) -> Array:
    """A view that a hook cannot write through; the array itself may be a caller's."""
    view = array.view()
    view.setflags(write=False)
    return view


def _finite_product(matrices: Array, vectors: Array, name: str) -> Array:
    broadcast_shape(matrices.shape[:-2], vectors.shape[:-1])
    with np.errstate(all="ignore"):
        result: Array = np.einsum("...ij,...j->...i", matrices, vectors, order="C")
    raise_for(Finding(overflow(name), non_finite_items(result, result.shape[-1:])))
    return result


def blockwise(function: Callable[[Data], Data], data: Data, item: Shape, result: Shape) -> Data:
    """`function(data)`, block by block, so that its temporaries stay small."""
    if isinstance(data, tuple) or data.size <= BLOCK_SIZE * math.prod(item):
        return function(data)
    shape = data.shape[: data.ndim - len(item)]
    out = np.empty(shape + result)
    try:
        for block in blocks(shape, BLOCK_SIZE):
            out[block.key] = function(data[block.key])
    except RotationError:
        pass  # Its mask covers one block; the run below gives the whole batch's.
    else:
        return out
    return function(data)

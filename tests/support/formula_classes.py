"""Classes and hooks as a user writes them with `formula`."""

import numpy as np
from numpy import asarray

from rotations import Attitude, AxisAngle, UnitQuaternion, formula, so3, wxyz


def subclass(parent, decorate=formula, **members):
    hooks = {k: staticmethod(decorate(v)) if callable(v) else v for k, v in members.items()}
    return type("Mine", (parent,), hooks)


def gram_schmidt(c):
    x = c[..., 0] / np.linalg.norm(c[..., 0], axis=-1, keepdims=True)
    z = np.cross(x, c[..., 1])
    z /= np.linalg.norm(z, axis=-1, keepdims=True)
    return np.stack([x, np.cross(z, x), z], axis=-1)


def columns_rate(c):
    columns = [-so3.hat(c[..., i]) @ gram_schmidt(c) for i in range(2)]
    return np.stack(columns, axis=-2).reshape(*c.shape[:-2], 6, 3)


def nose_up(m):
    return np.arctan2(np.hypot(m[..., 0, 0], m[..., 1, 0]), m[..., 2, 0])


COLUMNS = {
    "coordinate_shape": (3, 2),
    "coordinates_to_matrix": gram_schmidt,
    "matrix_to_coordinates": lambda m: m[..., :2],
    "coordinates_to_rate_matrix": columns_rate,
}

TwoColumns = subclass(Attitude, **COLUMNS)

Xyzw = subclass(
    Attitude,
    coordinate_shape=(4,),
    coordinates_to_matrix=lambda c: UnitQuaternion.coordinates_to_matrix(c[..., [3, 0, 1, 2]]),
    matrix_to_coordinates=lambda m: UnitQuaternion.matrix_to_coordinates(m)[..., [1, 2, 3, 0]],
    coordinates_to_quaternion=lambda c: c[..., [3, 0, 1, 2]],
    quaternion_to_coordinates=lambda q: np.copysign(1, q[..., :1]) * q[..., [1, 2, 3, 0]],
)

Rotvec = subclass(
    Attitude,
    coordinate_shape=(3,),
    coordinates_to_matrix=so3.exp,
    matrix_to_coordinates=so3.log,
    coordinates_to_rate_matrix=so3.right_jacobian_inverse,
)


def assigned(c):
    out = np.zeros_like(c)
    out[..., 0], out[..., 1:] = c[..., 2], np.ones_like(c[..., 1:]) * 2
    view = out[..., :2]
    view *= c[..., :2]
    return out


def through_views(c):
    out, square = np.zeros(c.shape), np.empty((*c.shape, 3))
    square[...] = 0
    np.moveaxis(out, -1, 0)[0] = c[..., 0]
    np.reshape(out, (*c.shape, 1))[..., 1, 0] = c[..., 2]
    np.expand_dims(out, -2)[..., 0, 2] += c[..., 1]
    np.einsum("...ii->...i", square)[...] = c
    np.asarray(out, dtype=float)[..., 0] *= 3
    np.array(out)[...] = 7
    return out + square[..., 1] + square[..., 2]


def through_entries(c):
    out = np.empty_like(c)
    for entry, i in zip(np.moveaxis(out, -1, 0), (2, 0, 1), strict=True):
        entry[...] = c[..., i]
    return out


def in_place(c):
    mask, square = c > 0, outer(c)
    first, last, top = mask[..., :2], mask[..., 1:], square[..., :2, :]
    first &= c[..., 1:] > -0.5
    last |= c[..., :2] < -0.8
    top @= np.eye(3)[::-1]
    return mask + square[..., 0]


def outer(c):
    return c[..., :, None] * c[..., None, ::-1]


@formula
def helper(c):
    return np.asarray(c, dtype=float) * 2


# Each takes (..., 3) to (..., 3).
CALLS = {
    "arithmetic": lambda c: (1 - c) * 2 / (3 + c) - (-c) + 1 / (+c - 7),
    "**": lambda c: (
        c**2 + c**3 + (c + 3) ** -2 + abs(c) ** 0.5 + abs(c) ** 1.5 + abs(c) ** 0.3 + 2**c + c**0
    ),
    "@": lambda c: (
        c @ np.arange(9.0).reshape(3, 3) / 9 + (np.eye(3)[::-1] @ outer(c) @ c[..., None])[..., 0]
    ),
    "% //": lambda c: (
        (c + 0.013) % 0.37 + (c + 0.013) // 0.37 + np.floor(c + 0.013) + 5 % (c + 3.01)
    ),
    "comparisons": lambda c: (
        (c < 0) * 1.0
        + 2 * (c <= 0)
        + 4 * (c > 0.5)
        + 8 * (c >= 0.5)
        + 16 * (c == 0.5)
        + 32 * (c != 0)
    ),
    "& | ~": lambda c: np.where(
        (c > 0) & ~(c > 0.5) | (c < -0.5) | np.array([False, True, False]), c, 7
    ),
    "indexing": lambda c: c[..., ::-1] + c[..., [1, 1, 0]] + c[..., 2, None],
    "reshaping": lambda c: (
        np.reshape(outer(c), (*c.shape[:-1], 9))[..., 2:5]
        + outer(c).reshape(*np.shape(c)[:-1], -1)[..., ::3]
    ),
    "assignment, zeros_like, ones_like": assigned,
    "views": through_views,
    "in place": in_place,
    "entries": through_entries,
    "truth values": lambda c: c * ((c > 0) + (c > 0.15)) + ((c > 0) ^ (c > 0.5)) * (c < 0.9) * 2,
    "signed zeros": lambda c: (
        np.arctan2(0 - c, -1)
        + np.copysign(c, -0.0)
        + np.copysign(1, -c + 0.0)
        + np.copysign(9, 0 * c)
    ),
    "NaN times 0": lambda c: 1.0 * np.isfinite(0 * np.sqrt(c)),
    "array": lambda c: np.moveaxis(np.array([c[..., 2], 2 * c[..., 0], c[..., 1]]), 0, -1),
    "dot": lambda c: np.dot(c, np.linalg.inv(np.eye(3) + 1)) + c.dot(2),
    "diagonal": lambda c: np.diagonal(outer(c), axis1=-2, axis2=-1),
    "det": lambda c: c * np.linalg.det(outer(c) + np.eye(3))[..., None],
    "degrees": lambda c: np.radians(c) + np.deg2rad(c) + (np.degrees(c) + np.rad2deg(c)) / 99,
    "roll, flip, take": lambda c: (
        np.roll(c, 1, -1) * np.flip(c, -1) + np.take(c, [1, 1, 0], axis=-1)
    ),
    "max, min": lambda c: np.max(outer(c), axis=-1) + c.min(-1, keepdims=True),
    "any, all": lambda c: (
        2.0 * (outer(c) > 0.1).any(-1) + np.all(outer(c), axis=(-2, -1))[..., None]
    ),
    "sqrt": lambda c: np.sqrt(c + 1),
    "square": np.square,
    "abs": np.abs,
    "sign": np.sign,
    "copysign": lambda c: np.copysign(c, c[..., ::-1]) + np.copysign(2, c),
    "hypot": lambda c: np.hypot(c, c[..., ::-1]) + np.hypot(1e200 * c, 1e200) / 1e200,
    "sin": lambda c: np.sin(7 * c),
    "cos": lambda c: np.cos(7 * c),
    "tan": np.tan,
    "sinc": np.sinc,
    "arcsin": np.arcsin,
    "arccos": np.arccos,
    "arctan": lambda c: np.arctan(9 * c),
    "arctan2": lambda c: np.arctan2(c, c[..., ::-1]) + np.arctan2(c, -1),
    "minimum": lambda c: np.minimum(c, c[..., ::-1]),
    "maximum": lambda c: np.maximum(0.2, c),
    "clip": lambda c: np.clip(c, -0.5, [0.1, 0.2, 0.3]) + c.clip(0, None),
    "where": lambda c: np.where(c == 0, 1.0, np.sin(c) / c),
    "stack": lambda c: np.stack([c[..., 1], c[..., 2], 0 * c[..., 0]], axis=-1),
    "concatenate": lambda c: np.concatenate([c[..., 1:], c[..., :1]], axis=-1),
    "moveaxis": lambda c: np.moveaxis(np.moveaxis(c, -1, 0)[::-1], 0, -1),
    "swapaxes": lambda c: np.swapaxes(outer(c), -1, -2)[..., 0] + outer(c).swapaxes(-1, -2)[..., 1],
    "asarray": lambda c: np.where(
        np.asarray(c, dtype=np.float64) > 0, asarray(c), np.asarray([1, 2, 3])
    ),
    "sum": lambda c: np.sum(outer(c), axis=-1) + c.sum(axis=-1, keepdims=True),
    "trace": lambda c: np.trace(outer(c), axis1=-2, axis2=-1)[..., None] * c,
    "cross": lambda c: np.cross(c, c[..., ::-1]) + np.cross([0, 0, 1], c),
    "einsum": lambda c: (
        np.einsum("...ij,...j->...i", outer(c), c) + np.einsum("...i,...i", c, c)[..., None]
    ),
    "linalg.norm": lambda c: (
        np.linalg.norm(outer(c), axis=-1) + np.linalg.norm(outer(c), axis=(-2, -1))[..., None]
    ),
    "so3": lambda c: (
        so3.log(so3.exp(c) @ so3.left_jacobian(0 * c)) + so3.vex(so3.hat(outer(c)))[..., 1]
    ),
    "wxyz": lambda c: wxyz.product(np.concatenate([c, c[..., :1]], axis=-1), [1, 2, 3, 4])[..., 1:],
    "other formulas": lambda c: (
        helper(c) + AxisAngle.coordinates_to_matrix(np.concatenate([c + 2, c[..., :1]], -1))[..., 0]
    ),
}

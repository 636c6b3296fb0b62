"""A user's program. A type checker refuses each marked line, and so does the library."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray
from typing_extensions import assert_type

from rotations import EulerZYX, FrameError, Gibbs, Pose, Uncertain
from rotations.frames import Frame, Framed, Points, Vectors, connect


class World(Frame): ...


class Base(Frame, name="base_link"): ...


class Camera(Frame): ...


@contextmanager
def raises() -> Iterator[None]:
    try:
        yield
    except (FrameError, TypeError):
        return
    raise AssertionError


base = Framed(Pose(EulerZYX()), parent=World, child=Base)
camera = Framed(Pose(Gibbs([0, 0, 1])), parent=Base, child=Camera)
turn = Framed(EulerZYX(), parent=Base, child=Camera)
seen = Points([1, 2, 3], Camera)

assert_type(base * camera, Framed[World, Camera, Pose[EulerZYX]])
assert_type(camera.inv() * base.inv(), Framed[Camera, World, Pose[Gibbs]])
assert_type((turn * turn.inv()).value, EulerZYX)
assert_type((base * camera).apply(seen), Points[World])
assert_type(turn.apply(Vectors([0, 0, 1], Camera)).in_frame(Base), NDArray[np.float64])
assert_type(connect([base], parent=Base, child=World), Framed[Base, World, Pose[EulerZYX]])
assert_type((Framed(Pose(EulerZYX()), parent="map", child="World") * base).value, Pose[EulerZYX])

fix = Uncertain(base.value, np.eye(6), frame="body", order="angular first")
link = Framed(fix, parent=World, child=Base)
assert_type(link * camera, Framed[World, Camera, Uncertain[Pose[EulerZYX]]])
assert_type((camera.inv() * link.inv()).value.mean, Pose[Gibbs])
assert_type((Gibbs([0, 0, 1]) * fix).to(EulerZYX), Uncertain[Pose[EulerZYX]])
assert_type(fix.apply([1, 2, 3]).sample(2), NDArray[np.float64])
assert_type(Uncertain.from_samples(fix.sample(9)), Uncertain[Pose[EulerZYX]])

with raises():
    _1 = camera * base  # refused
with raises():
    _2 = base.inv() * camera  # refused
with raises():
    _3 = base.apply(seen)  # refused
with raises():
    _4 = seen.in_frame(World)  # refused
with raises():
    _5 = base * turn  # refused
with raises():
    _6 = turn.apply(seen)  # refused
with raises():
    _7 = base * camera.value  # refused
with raises():
    _8 = camera * link  # refused
with raises():
    _9 = link.apply(seen)  # refused
print("done")

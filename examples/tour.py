"""One attitude in all five forms, composition, and each singularity caught and resolved."""

import io
import sys

import numpy as np

from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    GimbalLockError,
    HalfTurnError,
    RotationMatrix,
    UndefinedAxisError,
    UnitQuaternion,
)
from rotations.euler import EulerZXY, EulerZXZ

if isinstance(sys.stdout, io.TextIOWrapper):
    sys.stdout.reconfigure(errors="backslashreplace")  # Not every terminal has ± and °.

print("One attitude, five ways")
attitude = EulerZYX(roll=10, pitch=20, yaw=30, degrees=True)
for cls in (RotationMatrix, EulerZYX, AxisAngle, Gibbs, UnitQuaternion):
    print(f"  {cls.__name__:15}", attitude.to(cls).coordinates.round(4).tolist())

print("\nEvery Euler sequence is a class too")
for sequence in (EulerZXY, EulerZXZ):
    print(f"  {attitude.to(sequence):.4f}")

print("\nComposition: the right operand acts first, and the left one gives the class")
turn = AxisAngle([0, 0, 1], 90, degrees=True)
for text, product in (("turn * attitude", turn * attitude), ("attitude * turn", attitude * turn)):
    angles = product.to(EulerZYX).as_rpy(degrees=True).round(2)
    print(f"  {text}: {type(product).__name__}, with roll, pitch and yaw {angles} degrees")
print("  The nose of turn * attitude points along", (turn * attitude).apply([1, 0, 0]).round(4))

print("\nGimbal lock")
climb = EulerZYX(roll=20, pitch=90, yaw=50, degrees=True).to(UnitQuaternion)
try:
    climb.to(EulerZYX)
except GimbalLockError as error:
    print(f"  GimbalLockError: {error}")
    print("  Resolved:", climb.to(EulerZYX, strict=False).as_rpy(degrees=True).round(6))

print("\nNo rotation")
rest = UnitQuaternion.identity()
try:
    rest.to(AxisAngle)
except UndefinedAxisError as error:
    print(f"  UndefinedAxisError: {error}")
    print("  Resolved:", rest.to(AxisAngle, strict=False))

print("\nA half turn")
flip = RotationMatrix(np.diag([1, -1, -1]))
try:
    flip.to(AxisAngle)
except HalfTurnError as error:
    print(f"  HalfTurnError: {error}")
    print("  Resolved:", flip.to(AxisAngle, strict=False))

print("\nA half turn in a batch: the mask marks what a class cannot hold")
headings = EulerZYX(yaw=[0, 90, 180, 270], degrees=True)
try:
    headings.to(Gibbs)
except HalfTurnError as error:
    print(f"  HalfTurnError: {error}")
    assert error.mask is not None
    print("  Resolved:", headings[~error.mask].to(Gibbs).vector.round(6).tolist())

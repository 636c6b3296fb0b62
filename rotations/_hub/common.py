"""The three representations that belong to no class, and that every class reads and writes."""

from rotations._hub.representation import Maps, Representation, unchanged
from rotations._math import exponential, quaternion, validation

MATRIX = Representation(
    "the matrix",
    (3, 3),
    Maps(to_matrix=unchanged, from_matrix=unchanged, validate=validation.rotation_matrix),
)
QUATERNION = Representation(
    "the quaternion",
    (4,),
    Maps(
        to_quaternion=unchanged,
        from_quaternion=quaternion.canonical,
        validate=validation.unit_quaternion,
    ),
    keeps_sign=True,
)
ROTVEC = Representation(
    "the rotation vector",
    (3,),
    Maps(to_quaternion=exponential.exp, from_quaternion=exponential.log),
)

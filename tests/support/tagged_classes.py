"""Subclasses that store more than their coordinates. Stored pickles name them."""

from functools import cached_property

from rotations import Gibbs, UnitQuaternion


class InFrame(Gibbs):
    def __init__(self, vector, frame="ned"):
        super().__init__(vector)
        object.__setattr__(self, "frame", frame)

    @cached_property
    def cannot_be_pickled(self):
        return lambda: self


class InSlot(UnitQuaternion):
    __slots__ = ("frame", "never_set")

    def __init__(self, wxyz, frame):
        super().__init__(*wxyz)
        object.__setattr__(self, "frame", frame)

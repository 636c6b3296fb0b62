"""From a class's hooks to its representation, whose maps lead to and from the rotation matrix.

`hooks` decides which hooks a class uses. `class_representation` makes a `Representation` of them.
"""

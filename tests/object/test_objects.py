import copy

import attrs
import numpy as np
import pytest
from support.reference import CLASSES, close

import rotations
from rotations import EulerZYX, Gibbs, UnitQuaternion

each_class = pytest.mark.parametrize("cls", CLASSES)


@each_class
@pytest.mark.parametrize("shape", [(), (2, 10)])
def test_immutable(cls, shape):
    a = cls.random(shape, rng=0)
    assert attrs.has(cls)
    for name in ("coordinates", "vector", "w", "_data", "other"):
        with pytest.raises(AttributeError):
            setattr(a, name, 0)
    fields = [getattr(a, field.name) for field in attrs.fields(cls)]
    for array in (
        a.coordinates,
        np.asarray(a),
        a.reshape(-1).coordinates,
        *filter(np.ndim, fields),
    ):
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.setflags(write=True)
    before = copy.deepcopy(a)
    for name in ("as_matrix", "as_rotvec", "as_rpy", "as_wxyz", "as_xyzw"):
        if hasattr(a, name):
            result = getattr(a, name)()
            assert result.flags.c_contiguous
            result[...] = 0
    np.array(a)[...] = 0
    assert a == before


def test_attrs_sees_the_public_fields():
    assert attrs.evolve(EulerZYX(roll=1), yaw=2) == EulerZYX(roll=1, yaw=2)
    assert attrs.asdict(UnitQuaternion.identity()) == {"w": 1, "x": 0, "y": 0, "z": 0}


@each_class
def test_repr_evaluates_back(cls):
    for a in (*cls.random(200, rng=0), cls.identity()):
        assert eval(repr(a), vars(rotations) | {cls.__name__: cls}) == a
    text = repr(cls.identity((1000, 100)))
    assert "shape=(1000, 100)" in text
    assert len(text) < 5000


@each_class
def test_equality_and_hash(cls):
    a = cls.random(4, rng=0)
    twin = cls.from_coordinates(a.coordinates)
    assert (a == twin) is True
    assert len({a, twin, a[0], twin[0], a[:1], a[::-1]}) == 4
    assert (a == a.coordinates) is False
    assert a != "a"


def test_equality_is_of_class_and_coordinates():
    q = UnitQuaternion.identity()
    assert q != -q
    assert q.approx_equal(-q)
    assert Gibbs([0, 0, 0]) != EulerZYX()
    assert hash(Gibbs([0.0, 0, 0])) == hash(Gibbs([-0.0, 0, 0]))


@each_class
def test_indexing_follows_numpy(cls):
    a = cls.random((4, 5, 3), rng=0)
    places = np.arange(60).reshape(a.shape)
    flat = a.coordinates.reshape(60, *cls.coordinate_shape)
    for key in (
        1,
        (1, 2, -1),
        np.s_[::-2],
        np.s_[..., 1],
        np.s_[None, :, None],
        np.s_[[0, 2], :, [1, 0]],
        places % 7 == 0,
        np.s_[:0],
        (),
        np.s_[..., None],
    ):
        assert a[key].shape == places[key].shape
        assert np.array_equal(a[key].coordinates, flat[places[key]])
        assert a[key].coordinates.flags.c_contiguous
    for key in (4, (0, 0, 0, 0), 1.5):
        with pytest.raises(IndexError, match=r"\(4, 5, 3\)"):
            a[key]
    assert (len(a), a.ndim, list(a)) == (4, 3, [a[i] for i in range(4)])
    assert a.reshape(-1, 6).shape == a.reshape((10, 6)).shape == (10, 6)
    assert a[0, 0, :1].reshape(()) == a[0, 0, 0]


def test_a_single_attitude_is_no_sequence():
    a = EulerZYX()
    assert a
    assert (a.shape, a[None].shape) == ((), (1,))
    for call in (len, iter, lambda a: a[0]):
        with pytest.raises(TypeError, match="single"):
            call(a)


@each_class
@pytest.mark.parametrize("shape", [(0,), (2, 0)])
def test_empty_batches(engine, cls, shape):
    a = cls.identity(shape)
    for result in (
        a * a,
        a.inv(),
        a**2,
        a.to(EulerZYX),
        a.slerp(a, 0.5),
        a.propagate([1, 0, 0], 1),
    ):
        assert result.shape == shape
    assert a.apply([1, 0, 0]).shape == a.angular_velocity(a.rate([1, 0, 0])).shape == (*shape, 3)
    assert a.magnitude().shape == cls.singularity_margin(a).shape == shape


@each_class
def test_concatenate_mixes_classes_and_singles(cls):
    parts = [EulerZYX(pitch=np.pi / 2), Gibbs.random(3, rng=0), UnitQuaternion.identity()]
    joined = cls.concatenate(iter(parts))
    assert type(joined) is cls
    close(joined.as_matrix(), np.concatenate([p.as_matrix().reshape(-1, 3, 3) for p in parts]))
    assert cls.concatenate([]).shape == (0,)

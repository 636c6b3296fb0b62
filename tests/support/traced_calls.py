"""A call of every public member that treats each element alone, for one element."""

import numpy as np

from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    ModifiedRodrigues,
    Pose,
    RotationMatrix,
    Twist,
    UnitQuaternion as Q,
    VectorMeasurements,
    euler,
    formula,
    kinematics,
    so3,
    tracking,
    wxyz,
)

OTHER = EulerZYX(roll=0.3, pitch=-0.2, yaw=0.1)
MOUNT = Pose(OTHER, [0.1, 0.2, 0.3])
KNOWN = np.random.default_rng(4).normal(size=(6, 3))
LIMITS = {"max_rate": 0.5, "max_acceleration": [1, 2, 3]}


@formula
def of_attitudes(a, v):
    """What each member of `Attitude` gives, by its name."""
    cls, b, t, m = type(a), Gibbs(0.3 * v), v[0], a.as_matrix()
    pair = cls.stack([a, OTHER])
    q = a.to(Q).as_wxyz()
    return {
        "__mul__": (a * b, a * OTHER, OTHER.to(cls) * a, (a * b).inv() * a),
        "__pow__": a**t,
        "inv": a.inv(),
        "slerp": a.slerp(b, t),
        "swing_twist": a.swing_twist(v),
        "propagate": (a.propagate(v, t, "inertial"), a.propagate(v, 0.1)),
        "to": (a.to(EulerZYX, tol=1e-3), a.to(AxisAngle, strict=False)),
        "coordinates": (a.coordinates, (a * b).coordinates),
        "from_coordinates": cls.from_coordinates(a.coordinates),
        "from_matrix": cls.from_matrix(m + 1e-4 * v),
        "from_rotvec": cls.from_rotvec(40 * v, degrees=True),
        "from_6d": cls.from_6d(a.as_6d(layout="rows") + t, layout="interleaved"),
        "from_euler": (cls.from_euler("zxz", v, intrinsic=True), cls.from_euler("y", v)),
        "from_davenport": cls.from_davenport(np.eye(3), v, intrinsic=False),
        "from_axes": cls.from_axes("FLU", to="LUF") * a,
        "identity": (cls.identity(), cls.identity(2) * a),
        "between": (
            cls.between(v, [0, 0, 1]),
            cls.between([1, 0, 0], v, secondary=([0, 0, 1], v * v)),
        ),
        "change_axes": a.change_axes(inertial=("NED", "NUE"), body=("FRD", "RDF")),
        "stack": pair,
        "concatenate": cls.concatenate([pair, b])[1:],
        "reshape": tuple(pair.reshape(2, 1)),
        "shape": np.array(pair.shape),
        "ndim": pair.ndim,
        "where": (cls.where(t > 0.5, a, b), cls.where(v[:2] > 0, OTHER, pair)),
        "as_matrix": m,
        "as_rotvec": (a.as_rotvec(degrees=True) / 60, a.as_rotvec(near=9 * v)),
        "as_euler": (
            a.as_euler("zyx", intrinsic=True),
            a.as_euler("yxz", intrinsic=False, near=v + 3),
        ),
        "as_davenport": a.as_davenport(np.eye(3), intrinsic=True),
        "as_6d": a.as_6d(layout="columns"),
        "apply": (a.apply(v, inverse=True), a.apply(KNOWN[:2], nan_policy="propagate")),
        "magnitude": a.magnitude(),
        "angle_to": a.angle_to(b),
        "heading": a.heading(v, inertial="NED"),
        "normalized_distance": a.normalized_distance(),
        "approx_equal": (a.approx_equal(b, 1.5), a.approx_equal(a)),
        "singularity_margin": EulerZYX.singularity_margin(a),
        "rate": a.rate(v, "inertial"),
        "angular_velocity": a.angular_velocity(a.rate(v) * t),
        "rate_matrix": a.rate_matrix(),
        "coordinates_to_matrix": cls.coordinates_to_matrix(a.coordinates),
        "matrix_to_coordinates": cls.matrix_to_coordinates(m),
        "coordinates_to_quaternion": cls.coordinates_to_quaternion(a.coordinates),
        "quaternion_to_coordinates": cls.quaternion_to_coordinates(q),
        "validate_coordinates": cls.validate_coordinates(a.coordinates),
        "coordinates_to_rate_matrix": cls.coordinates_to_rate_matrix(a.coordinates),
    }


@formula
def of_poses(a, v):
    """The same for `Pose`."""
    p, twist, t = Pose(a, v), Twist(v, [1, 2, 3]), v[0]
    pair = Pose.stack([p, MOUNT])
    return {
        "__mul__": (p * MOUNT, MOUNT * p, a * p, p * a),
        "__pow__": p**t,
        "inv": p.inv(),
        "identity": Pose.identity() * p,
        "from_matrix": Pose.from_matrix(p.as_matrix()),
        "from_twist": Pose.from_twist(angular=v, linear=v * v),
        "stack": pair,
        "concatenate": Pose.concatenate([pair, p])[::2],
        "where": Pose.where(t > 0.5, p, MOUNT),
        "reshape": pair.reshape(1, 2),
        "shape": np.array(pair.shape),
        "ndim": p.ndim,
        "attitude": p.attitude,
        "position": p.position,
        "to": p.to(Gibbs),
        "as_matrix": p.as_matrix(),
        "as_twist": t * p.as_twist() - twist / t,
        "adjoint": p.adjoint(),
        "change_axes": p.change_axes(inertial=("NED", "ENU")),
        "apply": p.apply(v * v, inverse=True),
        "transform_twist": (p.transform_twist(twist), MOUNT.transform_twist(twist, inverse=True)),
        "propagate": (p.propagate(twist, t), MOUNT.propagate(Twist([0, 0, 1], v), 0.1, "inertial")),
        "interpolate": (
            p.interpolate(MOUNT, t, path="screw"),
            p.interpolate(MOUNT, 0.3, path="straight"),
        ),
        "distance_to": p.distance_to(MOUNT),
        "approx_equal": p.approx_equal(MOUNT, 3, length_atol=1),
    }


@formula
def of_topics(a, v):
    """The same for the functions and classes that take an attitude of any class."""
    b, m = Gibbs(0.3 * v), so3.exp(v)
    slew = kinematics.Slew(a, b, **LIMITS)
    return {
        "tracking.attitude_error": tracking.attitude_error(a, b, "body"),
        "tracking.error_velocity": tracking.error_velocity(a, b, v, [1, 2, 3], "desired"),
        "tracking.error_vector": tracking.error_vector(a),
        "tracking.error_vector_rate": tracking.error_vector_rate(a, v, m),
        "tracking.error_distance": tracking.error_distance(a, m),
        "tracking.error_distance_rate": tracking.error_distance_rate(a, v),
        "tracking.tilt_and_heading_error": tracking.tilt_and_heading_error(a, b),
        "follow a moving goal": kinematics.follow(a, v, b, 0.1, goal_omega=0.3 * v, **LIMITS),
        "a slew with jerk": kinematics.Slew(a, b, max_jerk=abs(v), **LIMITS).at(abs(v[0])),
        "kinematics.follow": kinematics.follow(a, v, b, 0.1 * abs(v[0]), **LIMITS),
        "kinematics.Slew": (
            slew.duration,
            slew.at(v[0]),
            slew.angular_velocity_at(0.1),
            slew.angular_acceleration_at(0.1),
        ),
    }


@formula
def of_the_rest(a, v):
    """The same for the members of one class alone, and the functions on arrays."""
    q, e, t = a.to(Q), EulerZYX(roll=v[0], yaw=0.5, pitch=v[1]), v[0]
    w, m = q.as_wxyz(), a.as_matrix()
    arguments = {
        "rotvec": v,
        "vector": v,
        "matrix": m,
        "a": m,
        "b": m * m,
        "omega": v,
        "omega_dot": v,
    }
    arguments |= {"p": w + 1, "q": w, "q_dot": q.rate(v), "q_ddot": w * w}
    functions = {
        f"{module.__name__.split('.')[1]}.{name}": getattr(module, name)
        for module in (so3, wxyz)
        for name in module.__all__
    }
    return {
        name: f(*(arguments[x] for x in f.__code__.co_varnames[: f.__code__.co_argcount]))
        for name, f in functions.items()
    } | {
        "Q": (
            Q(q.w, q.x, q.y, q.z).conjugate().canonical().as_xyzw(),
            -Q.from_xyzw(2 * w, normalize=True),
            Q.from_wxyz(w),
            Q.nearest(w + 1),
        ),
        "Euler": (
            EulerZYX.from_rpy(e.as_rpy(degrees=True), degrees=True).pitch,
            e.as_rpy(),
            euler.EulerZXZ(spin=t).spin,
            euler.EulerXYZ(x=t).x,
        ),
        "AxisAngle": AxisAngle(v, t).axis * AxisAngle([0, 0, t], t).angle,
        "ModifiedRodrigues": ModifiedRodrigues(v).shadow().vector,
        "RotationMatrix": (RotationMatrix.nearest(m + so3.hat(v)).matrix, RotationMatrix(m)),
    }


@formula
def of_measurements(a, v, count=3):
    """The same for `VectorMeasurements`, whose element is one set of pairs."""
    body = a.apply(KNOWN[:count], inverse=True) + 1e-3 * v
    measured = VectorMeasurements(body=body, inertial=KNOWN[:count])
    weighted = VectorMeasurements(
        body=body, inertial=KNOWN[:count], weights=1 + (KNOWN[:count] @ v) ** 2
    )
    solution, two = weighted.solve(), VectorMeasurements(body=body[:2], inertial=KNOWN[:2])
    return {
        "solve": (solution.attitude, solution.loss, solution.covariance, two.solve().attitude),
        "triad": (measured.triad(), weighted.triad()),
        "with_cross_product": two.with_cross_product().body,
        "body": weighted.body,
        "inertial": measured.inertial,
        "weights": weighted.weights,
        "shape": len(measured.shape),
        "body_matrix": weighted.body_matrix,
        "inertial_matrix": weighted.inertial_matrix,
        "error_vector": measured.error_vector(OTHER, "body"),
        "error_distance": weighted.error_distance(a * OTHER),
        "error_bound": measured.error_bound(a * OTHER),
        "quaternion_matrix": measured.quaternion_matrix(),
    }


def numbers(value):
    """Every number of a result, with its type and shape, in a flat list."""
    if isinstance(value, tuple):
        return [type(value), *(x for part in value for x in numbers(part))]
    if isinstance(value, Pose):
        return [type(value), *numbers(value.attitude), value.position]
    if hasattr(value, "coordinates"):
        return [type(value), np.asarray(value.coordinates)]
    return [np.asarray(value).dtype == bool, np.asarray(value, float)]

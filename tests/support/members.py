"""A call of every public member that takes tensors."""

import numpy as np

from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    ModifiedRodrigues,
    RotationMatrix,
    UnitQuaternion as Q,
    VectorMeasurements,
    so3,
    tracking,
    wxyz,
)
from support.formula_classes import TwoColumns
from support.reference import CLASSES

VECTORS = np.random.default_rng(3).uniform(0.2, 0.8, (3, 3)) * [1, -1, 1]
OTHER = EulerZYX(roll=0.3, pitch=-0.2, yaw=[0.1, 0.2, 0.4])
KNOWN = np.random.default_rng(4).normal(size=(6, 3))


def members(cls, v):
    """What every member of a class gives for attitudes and operands that all depend on `v`."""
    a, b = cls.from_rotvec(v), Gibbs(0.3 * v * v)
    t, m = v[:, 0], a.as_matrix()
    attitudes = [
        a * b,
        a * OTHER,
        OTHER[0].to(cls) * a,
        a.inv(),
        a**t,
        a.slerp(b, t),
        a.mean(t),
        *a.swing_twist(v + 1),
        a.propagate(v, t, "inertial"),
        a.cumulative_product(),
        a.reshape(3, 1)[1:, 0],
        a.to(EulerZYX, tol=1e-3),
        cls.from_coordinates(a.coordinates),
        cls.from_matrix(m),
        cls.from_6d(a.as_6d(layout="rows") + t[:, None], layout="interleaved"),
        cls.from_euler("zxz", v, intrinsic=True),
        cls.from_euler("y", t, degrees=True),
        cls.from_davenport(np.eye(3), v, intrinsic=False),
        cls.between(v, [0, 0, 1]),
        cls.between([1, 0, 0], v, secondary=([0, 0, 1], v * v)),
        a.change_axes(inertial=("NED", "NUE"), body=("FRD", "RDF")),
        cls.concatenate([a, OTHER, next(iter(b))]),
        cls.stack([OTHER, a], axis=1),
        cls.where(t > 0.5, a, OTHER),
        tracking.attitude_error(a, b, "body"),
    ]
    return [
        *(x.coordinates for x in attitudes),
        m,
        a.as_rotvec(degrees=True) / 60,
        a.as_rotvec(near=9 * v, continuous=True),
        a.as_euler("yxz", intrinsic=False, near=v + 3),
        a.as_euler("zyx", intrinsic=True, continuous=True),
        a.as_davenport(np.eye(3), intrinsic=True),
        a.apply(v + 1, inverse=True),
        a.apply([1, 2, 3], nan_policy="propagate"),
        a.magnitude(),
        a.heading(v + 1, inertial="NED"),
        a.angle_to(b),
        a.normalized_distance(),
        EulerZYX.singularity_margin(a),
        a.rate(v + 1, "inertial"),
        a.angular_velocity(a.rate(v) * v[0, 0]),
        a.rate_matrix(),
        tracking.error_velocity(a, b, v, [1, 2, 3], "desired"),
        tracking.error_vector_rate(a, v, m),
        tracking.error_distance_rate(a, v),
        tracking.error_distance(a, m),
        *tracking.tilt_and_heading_error(a, b),
    ]


def the_rest(v):
    """The same for the members of one class alone, the functions, and the measurements."""
    q, e, t = Q.from_rotvec(v), EulerZYX(roll=v[:, 0], yaw=0.5, pitch=v[0, 1]), v[:, 0]
    w, m = q.as_wxyz(), so3.exp(v)
    results = [
        Q(q.w, q.x, q.y, q.z).conjugate().canonical().continuous().as_xyzw(),
        (-Q.from_xyzw(2 * w, normalize=True)).as_wxyz(),
        EulerZYX.from_rpy(e.continuous().as_rpy(degrees=True), degrees=True).pitch,
        AxisAngle(v, t).axis * AxisAngle([0, 0, t[0]], t).angle,
        ModifiedRodrigues(v).shadow().vector,
        RotationMatrix.nearest(m + so3.hat(v)).matrix,
        Gibbs.coordinates_to_matrix(v) + Gibbs.coordinates_to_rate_matrix(v),
        so3.bracket(so3.left_jacobian(v), so3.right_jacobian_inverse(v)),
        so3.vex(so3.antisymmetric_part(m)) + so3.log(m),
        wxyz.product(w, wxyz.conjugate(w + 1)),
        wxyz.gamma(v) + wxyz.psi(w) + wxyz.psi_bar(w),
        wxyz.second_derivative(w, q.rate(v), v),
        wxyz.angular_acceleration(w, w, w + 1) + wxyz.xi(w)[:, 0, :],
    ]
    for n in (2, 3, 6):
        body = q[:, None].apply(KNOWN[:n]) + 0.01 * v[:, None, :]
        measured = VectorMeasurements(body=body, inertial=KNOWN[:n], weights=t[:, None] + 1)
        solution = measured.solve()
        results += [solution.attitude.coordinates, solution.loss, solution.covariance]
        results += [measured.triad().coordinates, measured.quaternion_matrix()]
        results.append(measured.inertial - 2 * measured.body)  # A traced one comes broadcast.
        results += [measured.error_vector(e, "body"), measured.error_distance(OTHER)]
        if n < 6:
            results.append((measured if n > 2 else measured.with_cross_product()).error_bound(e))
    exact = VectorMeasurements(body=body, inertial=KNOWN, weights=[1, np.inf, 1, 1, 0, 1]).solve()
    return [*results, exact.attitude.coordinates, exact.loss]


SUITES = {cls.__name__: lambda v, cls=cls: members(cls, v) for cls in [*CLASSES, TwoColumns]}
SUITES["the rest"] = the_rest

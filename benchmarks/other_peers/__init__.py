"""Speed beside the quaternion packages, VQF, roma and jaxlie."""

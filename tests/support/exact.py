"""Closed forms for convex bodies, written apart from the product's so that each checks the other."""

import numpy as np
from scipy.integrate import quad
from scipy.special import erfc, hyp1f1


def direction(attack, sideslip):
    a, b = np.radians([attack, sideslip])
    return np.array([np.cos(a) * np.cos(b), np.sin(b), np.sin(a) * np.cos(b)])


def element(x, s, model="dria", alpha_e=1.0, sigma_t=1.0, w=0.4, energy="kinetic", **_):
    """Pressure times s^2, and shear times s."""
    first = x * np.exp(-x * x) / np.sqrt(np.pi) + (0.5 + x * x) * erfc(-x)
    second = np.exp(-x * x) / np.sqrt(np.pi) + x * erfc(-x)
    if model == "dria":
        temperature = (1 - alpha_e) * {"kinetic": 2 / 3, "flux": 1 / 2}[energy] * s * s + alpha_e * w
        return first + 0.5 * np.sqrt(np.pi * temperature) * second, second
    if model == "maxwell":
        return (2 - alpha_e) * first + alpha_e / 2 * np.sqrt(np.pi * w) * second, alpha_e * second

    def integrand(v):
        mean = 0.5 * np.sqrt(np.pi * alpha_e * w) * hyp1f1(-0.5, 1, -(1 - alpha_e) * v * v / (alpha_e * w))
        return mean * v * np.exp(-((v - x) ** 2))

    return first + 2 / np.sqrt(np.pi) * quad(integrand, max(x - 8, 0), max(x, 0) + 8)[0], sigma_t * second


def convex(mesh, attack, sideslip, speed_ratio, **wall):
    """Force and torque about the origin, for a trimesh with outward normals."""
    h, s, total = direction(attack, sideslip), speed_ratio, np.zeros((2, 3))
    for normal, area, centre in zip(mesh.face_normals, mesh.area_faces, mesh.triangles_center, strict=True):
        pressure, shear = element(s * normal @ h, s, **wall)
        force = area * (-pressure / s**2 * normal - shear / s * (h - (normal @ h) * normal))
        total += [force, np.cross(centre, force)]
    return total

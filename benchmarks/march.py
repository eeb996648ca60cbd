"""Table 2 of March et al. (2021) under both of DRIA's rules: python -m benchmarks.march goce.stl champ.stl"""

import sys

import numpy as np

import tpmc

# The sideslip, and the per cent by which the side force falls from alpha_e 0 to 0.2, 0.8 to 1, and 0 to 1.
PUBLISHED = {"GOCE": (16, (6.2, 29.3, 52.0)), "CHAMP": (90, (3.2, 12.2, 26.7))}
SWEEP = {"speed_ratio": 7, "alpha_e": [0, 0.2, 0.8, 1], "repeat_hits": "frozen", "tolerance": 2e-4}


def main() -> None:
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    for mesh, (name, (sideslip, published)) in zip(sys.argv[1:], PUBLISHED.items(), strict=True):
        print(f"{name}, published: {published}")
        for energy in ("flux", "kinetic"):
            side = tpmc.run(mesh, SWEEP | {"sideslip": sideslip, "energy": energy})["force_coefficient"][0, 0, 0, :, 1]
            print(f"{name}, {energy}: {np.round(100 * (1 - side[[1, 3, 3]] / side[[0, 2, 0]]), 2)}")


if __name__ == "__main__":
    main()

"""Solids of revolution written as STEP, entity by entity, with the seams and the rounding that CAD programs leave."""

import numpy as np
from scipy.spatial.transform import Rotation


class StepFile:
    """In millimetres. Each solid is a product, is turned about `frame`'s third row, and returns its true area."""

    def __init__(self):
        self.lines = []
        self.digits = 15
        length = self.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))")
        angle = self.add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))")
        solid_angle = self.add("(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())")
        error = self.add(f"UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.01),{length},'','')")
        self.context = self.add(
            f"(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({error}))"
            f"GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle},{solid_angle}))REPRESENTATION_CONTEXT('','3D'))"
        )
        self.application = self.add("APPLICATION_CONTEXT('automotive design')")

    def text(self):
        header = (
            "FILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));"
        )
        data = "\n".join(self.lines)
        return f"ISO-10303-21;\nHEADER;\n{header}\nENDSEC;\nDATA;\n{data}\nENDSEC;\nEND-ISO-10303-21;\n"

    def add(self, entity):
        self.lines.append(f"#{len(self.lines) + 1}={entity};")
        return f"#{len(self.lines)}"

    def place_at_random(self, random):
        """Programs favour the axes, and seams at right angles to a surface's own zero; but each a little off."""
        on_axes = Rotation.create_group("O")[random.integers(24)] * Rotation.from_rotvec(random.normal(0, 2e-15, 3))
        self.frame = (on_axes if random.random() < 0.6 else Rotation.from_quat(random.normal(size=4))).as_matrix()
        self.origin = random.integers(-50, 50, 3) * 10.0
        seam = random.choice([0, np.pi, np.pi, np.pi / 2, random.uniform(0, 2 * np.pi)])
        self.outwards = np.cos(seam) * self.frame[0] + np.sin(seam) * self.frame[1]
        self.digits = random.choice([9, 12, 15, 15, 17])

    def frustum(self, name, small, large, height, skirt):
        """A cylinder of the length `skirt` goes on from its large end, if that is not zero."""
        levels = [(small, 0), (large, height), (large, height + skirt)][: 3 if skirt else 2]
        corners = [self.vertex(*level) for level in levels]
        rims = [self.rim(corner, *level) for corner, level in zip(corners, levels, strict=True)]
        surfaces = [
            f"CONICAL_SURFACE('',{self.axes(0)},{self.real(small)},{self.real(np.arctan2(large - small, height))})",
            f"CYLINDRICAL_SURFACE('',{self.axes(height)},{self.real(large)})",
        ]
        sides = []
        for k in range(len(levels) - 1):
            seam = self.edge(corners[k], corners[k + 1], self.line(self.at(*levels[k]), self.at(*levels[k + 1])))
            sides.append(self.side(surfaces[k], seam, rims[k], rims[k + 1]))
        self.solid(name, [*sides, *self.lids(rims[0], rims[-1], 0, height + skirt)])
        return np.pi * ((small + large) * np.hypot(large - small, height) + small**2 + large**2 + 2 * large * skirt)

    def sphere(self, name, radius, south, north):
        """Cut off at two latitudes, or whole if they are None."""
        surface = f"SPHERICAL_SURFACE('',{self.axes(0)},{self.real(radius)})"
        if south is None:
            loop = self.add(f"VERTEX_LOOP('',{self.vertex(0, -radius)})")
            self.solid(name, [self.face(surface, loop)])
            return 4 * np.pi * radius**2
        radii, heights = radius * np.cos([south, north]), radius * np.sin([south, north])
        ends = [self.vertex(*end) for end in zip(radii, heights, strict=True)]
        rims = [self.rim(*rim) for rim in zip(ends, radii, heights, strict=True)]
        side = self.side(surface, self.edge(*ends, self.meridian(0, radius)), *rims)
        self.solid(name, [side, *self.lids(*rims, *heights)])
        return np.pi * (2 * radius * np.ptp(heights) + np.sum(radii**2))

    def torus(self, name, major, minor):
        corner = self.vertex(major + minor, 0)
        rim = self.rim(corner, major + minor, 0)
        seam = self.edge(corner, corner, self.meridian(major, minor))
        surface = f"TOROIDAL_SURFACE('',{self.axes(0)},{self.real(major)},{self.real(minor)})"
        self.solid(name, [self.side(surface, seam, rim, rim)])
        return 4 * np.pi**2 * major * minor

    def side(self, surface, seam, low_rim, high_rim):
        return self.face(surface, self.loop((low_rim, "T"), (seam, "T"), (high_rim, "F"), (seam, "F")))

    def lids(self, low_rim, high_rim, low, high):
        bottom = self.face(f"PLANE('',{self.axes(low)})", self.loop((low_rim, "F")), sense="F")
        top = self.face(f"PLANE('',{self.axes(high)})", self.loop((high_rim, "T")))
        return bottom, top

    def solid(self, name, faces):
        shell = self.add(f"CLOSED_SHELL('',({','.join(faces)}))")
        body = self.add(f"MANIFOLD_SOLID_BREP('{name}',{shell})")
        shape = self.add(f"ADVANCED_BREP_SHAPE_REPRESENTATION('',({body}),{self.context})")
        field = self.add(f"PRODUCT_CONTEXT('',{self.application},'mechanical')")
        product = self.add(f"PRODUCT('{name}','{name}','',({field}))")
        version = self.add(f"PRODUCT_DEFINITION_FORMATION('','',{product})")
        stage = self.add(f"PRODUCT_DEFINITION_CONTEXT('part definition',{self.application},'design')")
        definition = self.add(f"PRODUCT_DEFINITION('design','',{version},{stage})")
        of_product = self.add(f"PRODUCT_DEFINITION_SHAPE('','',{definition})")
        self.add(f"SHAPE_DEFINITION_REPRESENTATION({of_product},{shape})")

    def face(self, surface, loop, sense="T"):
        bound = self.add(f"FACE_BOUND('',{loop},.T.)")
        return self.add(f"ADVANCED_FACE('',({bound}),{self.add(surface)},.{sense}.)")

    def loop(self, *edges):
        oriented = [self.add(f"ORIENTED_EDGE('',*,*,{edge},.{sense}.)") for edge, sense in edges]
        return self.add(f"EDGE_LOOP('',({','.join(oriented)}))")

    def edge(self, start, end, curve):
        return self.add(f"EDGE_CURVE('',{start},{end},{self.add(curve)},.T.)")

    def rim(self, vertex, radius, height):
        return self.edge(vertex, vertex, f"CIRCLE('',{self.axes(height)},{self.real(radius)})")

    def line(self, start, end):
        direction = self.triple("DIRECTION", (end - start) / np.linalg.norm(end - start))
        vector = self.add(f"VECTOR('',{direction},1.)")
        return f"LINE('',{self.triple('CARTESIAN_POINT', start)},{vector})"

    def meridian(self, distance, radius):
        axes = self.placement(self.at(distance, 0), np.cross(self.outwards, self.frame[2]), self.outwards)
        return f"CIRCLE('',{axes},{self.real(radius)})"

    def vertex(self, radius, height):
        return self.add(f"VERTEX_POINT('',{self.triple('CARTESIAN_POINT', self.at(radius, height))})")

    def at(self, radius, height):
        return self.origin + radius * self.outwards + height * self.frame[2]

    def axes(self, height):
        return self.placement(self.at(0, height), self.frame[2], self.frame[0])

    def placement(self, point, axis, zero):
        parts = (self.triple("CARTESIAN_POINT", point), self.triple("DIRECTION", axis), self.triple("DIRECTION", zero))
        return self.add(f"AXIS2_PLACEMENT_3D('',{','.join(parts)})")

    def triple(self, kind, values):
        return self.add(f"{kind}('',({','.join(map(self.real, values))}))")

    def real(self, value):
        return f"{value:.{self.digits - 1}E}"


def random_solids(count, seed):
    """A file's text, and the area of each of its parts in square metres."""
    random = np.random.default_rng(seed)
    step = StepFile()
    areas = {}
    for number in range(count):
        step.place_at_random(random)
        small, more, height = random.integers(1, 30, 3) * 10.0
        kind = ("frustum", "frustum", "frustum", "zone", "sphere", "torus")[number % 6]
        name = f"{kind}{number}"
        if kind == "frustum":
            area = step.frustum(name, small, small + more, height, skirt=small * (number % 2))
        elif kind == "torus":
            area = step.torus(name, small + more, small)
        else:
            latitudes = random.uniform(0.1, 1.4, 2) * [-1, 1] if kind == "zone" else (None, None)
            area = step.sphere(name, small, *latitudes)
        areas[name] = 1e-6 * area
    return step.text(), areas

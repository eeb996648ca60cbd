"""The table's datasets. docs/table.md describes the format."""

FORMAT, FORMAT_VERSION = "tpmc-table", 1

REQUIRED_AXES = ("attack", "sideslip", "speed_ratio", "alpha_e")
OPTIONAL_AXES = ("sigma_t", "wall_temperature")
COMPONENTS = ("x", "y", "z")
VECTORS = ("force_coefficient", "torque_coefficient")
COEFFICIENTS = (*VECTORS, "drag_coefficient", "heat_coefficient")
DATASETS = tuple(name + suffix for name in (*COEFFICIENTS, "projected_area") for suffix in ("", "_stderr"))
NEEDED_ATTRIBUTES = ("model", "energy", "gas_temperature", "reference_area", "reference_length", *OPTIONAL_AXES)

_DESCRIPTIONS = {
    "attack": ("angle of attack", "degree"),
    "sideslip": ("angle of sideslip", "degree"),
    "speed_ratio": ("speed ratio", "1"),
    "alpha_e": ("accommodation coefficient", "1"),
    "sigma_t": ("tangential momentum accommodation", "1"),
    "wall_temperature": ("wall temperature", "K"),
    "component": ("body axis", "1"),
    "force_coefficient": ("force coefficient in body axes", "1"),
    "torque_coefficient": ("torque coefficient in body axes", "1"),
    "drag_coefficient": ("drag coefficient", "1"),
    "heat_coefficient": ("heat coefficient", "1"),
    "projected_area": ("area projected along the flow", "m2"),
}


def description(name: str) -> dict[str, str]:
    long_name, units = _DESCRIPTIONS[name.removesuffix("_stderr")]
    return {
        "long_name": f"standard error of the {long_name}" if name.endswith("_stderr") else long_name,
        "units": units,
    }


def dimensions(name: str, axes: tuple[str, ...]) -> tuple[str, ...]:
    name = name.removesuffix("_stderr")
    return axes[:2] if name == "projected_area" else (*axes, "component") if name in VECTORS else axes

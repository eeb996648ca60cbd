"""The public interface as plain data: python -m tests.support.interface > tests/data/released/VERSION.json"""

import argparse
import ast
import dataclasses
import hashlib
import inspect
import json
import tempfile
import types
import warnings
from pathlib import Path

import numpy as np

import tpmc
from tpmc.cli.parser import make_parser

from . import results
from .checks import DATA, ROOT

_SPECIAL = ("__init__", "__getitem__", "__call__")


def _parameters(function):
    return [
        {"name": p.name, "kind": p.kind.name, "default": None if p.default is p.empty else repr(p.default)}
        for p in inspect.signature(function).parameters.values()
    ]


def _members(name, value):
    if isinstance(value, types.ModuleType):
        for member in value.__all__:
            yield from _members(f"{name}.{member}", getattr(value, member))
    elif isinstance(value, type):
        yield name, None
        for member, own in (
            item
            for base in reversed(value.__mro__)
            if base.__module__.startswith("tpmc")
            for item in vars(base).items()
        ):
            if not member.startswith("_") or member in _SPECIAL:
                yield f"{name}.{member}", _parameters(own) if inspect.isfunction(own) else None
        for field in dataclasses.fields(value) if dataclasses.is_dataclass(value) else ():
            yield f"{name}.{field.name}", None
    else:
        yield name, _parameters(value)


def _adapters():
    """From the source, since these modules cannot be imported without their propagators."""
    for module in ("basilisk", "orekit"):
        tree = ast.parse((ROOT / "tpmc" / f"{module}.py").read_text("utf-8"))
        for adapter in (node for node in tree.body if isinstance(node, ast.ClassDef)):
            for method in (node for node in adapter.body if isinstance(node, ast.FunctionDef)):
                if not method.name.startswith("_") or method.name in _SPECIAL:
                    yield f"tpmc.{module}.{adapter.name}.{method.name}", _parameters(_stub_of(method))


def _stub_of(method):
    for argument in (node for node in ast.walk(method.args) if isinstance(node, ast.arg)):
        argument.annotation = None
    return eval(f"lambda {ast.unparse(method.args)}: None")


def names():
    """Each public name, with its parameters if it is a function."""
    return dict(_members("tpmc", tpmc)) | dict(_adapters())


def contents(path):
    """All that a stored table holds, and its force and torque a third of the way along every axis."""
    table = tpmc.load(path)
    point = {name: (2 * nodes[0] + nodes[-1]) / 3 for name, nodes in table.axes.items() if name != "band"}
    with warnings.catch_warnings(action="ignore"):
        looked_up = [table.force(**point).tolist(), table.torque(**point).tolist()]
    return {
        "attrs": {name: np.asarray(value).tolist() for name, value in table.attrs.items()},
        "axes": {name: nodes.tolist() for name, nodes in table.axes.items()},
        "sha256": {name: hashlib.sha256(table[name].tobytes()).hexdigest() for name in table.to_xarray().data_vars},
        "looked_up": looked_up,
    }


def _option(action):
    choices = action.choices and list(action.choices)
    return {"default": repr(action.default), "required": action.required, "nargs": action.nargs, "choices": choices}


def flags():
    """For each command: each flag, or the place of a positional argument."""
    (commands,) = (a.choices for a in make_parser()._actions if isinstance(a, argparse._SubParsersAction))
    found = {}
    for name, command in commands.items():
        found[name] = {flag: _option(action) for action in command._actions for flag in action.option_strings}
        found[name] |= {str(k): _option(action) for k, action in enumerate(command._get_positional_actions())}
    return found


def _one_line_each(sections):
    def block(entries):
        return ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())

    return "{\n" + ",\n".join(f' "{title}": {{\n{block(entries)}\n }}' for title, entries in sections.items()) + "\n}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        made = results.make_results(Path(scratch))
        fields = {name: results.fields_of(result) for name, result in made.items()}
        first_lines = results.first_lines(Path(scratch))
    tables = {path.name: contents(path) for path in sorted((DATA / "released").glob("*.h5"))}
    print(_one_line_each({"names": names(), "flags": flags(), "fields": fields, "csv": first_lines, "tables": tables}))

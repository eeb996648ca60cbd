"""The public interface as plain data: python -m tests.support.interface > tests/data/released/VERSION.json"""

import argparse
import dataclasses
import inspect
import json
import types

import tpmc
from tpmc.cli.parser import make_parser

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


def names():
    """Each public name, with its parameters if it is a function."""
    return dict(_members("tpmc", tpmc))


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


if __name__ == "__main__":
    print(json.dumps({"names": names(), "flags": flags()}, indent=1))

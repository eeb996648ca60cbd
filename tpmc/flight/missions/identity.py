"""Whose satellite a file describes, so that the files of two are never merged."""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from tpmc.base.errors import TpmcError

log = logging.getLogger("tpmc")

# The missions whose own formats are read: the international designator of each, and its code in SP3.
_MISSIONS = {
    "GRACE A": ("2002-012A", "L09"),
    "GRACE B": ("2002-012B", "L10"),
    "Swarm A": ("2013-067B", "L47"),
    "Swarm B": ("2013-067A", "L48"),
    "Swarm C": ("2013-067C", "L49"),
    "GRACE C": ("2018-047A", "L64"),
    "GRACE D": ("2018-047B", "L65"),
}
_DESIGNATOR = re.compile(r"(\d{4})-(\d{3})-?([A-Z]{1,3})")
_NO_NAME = ("", "UNKNOWN", "NONE", "N/A", "TBD")


@dataclass(frozen=True)
class Identity:
    """Formats name a satellite in different ways. Two files disagree if they differ in a way that both use."""

    label: str  # for messages
    names: dict[str, str]  # by the way of naming

    @classmethod
    def of_mission(cls, name: str) -> "Identity":
        """Such as "Swarm A"."""
        return cls(name, {"mission": name})

    @classmethod
    def of_sp3(cls, code: str) -> "Identity":
        known = [name for name, (_, its_code) in _MISSIONS.items() if its_code == code]
        identity = cls.of_mission(known[0]) if known else cls(code, {})
        return cls(identity.label, identity.names | {"SP3": code})

    @classmethod
    def of_ccsds(cls, object_id: str, object_name: str) -> "Identity":
        """Names are spelled in too many ways to be compared, unless there is nothing else."""
        label = f"{object_name} ({object_id})" if object_id else object_name
        if designator := _DESIGNATOR.fullmatch(object_id):
            plain = "{}-{}{}".format(*designator.groups())
            known = [name for name, (its_designator, _) in _MISSIONS.items() if its_designator == plain]
            return cls(label, {"designator": plain} | ({"mission": known[0]} if known else {}))
        if object_id not in _NO_NAME:
            return cls(label, {"OBJECT_ID": object_id})
        return cls(label, {} if object_name in _NO_NAME else {"OBJECT_NAME": object_name})

    def differs_from(self, other: "Identity") -> bool:
        return any(other.names.get(way, name) != name for way, name in self.names.items())

    def seems_other_than(self, other: "Identity") -> bool:
        """Whether this is a known mission, and the other has a designator that is none of theirs."""
        return self.label in _MISSIONS and "designator" in other.names and "mission" not in other.names


def check_one_satellite(identities: Iterable[tuple[Path, Identity | None]]) -> None:
    seen: list[tuple[Path, Identity]] = []
    for path, identity in identities:
        if identity is None or any(identity == other for _, other in seen):
            continue
        for other_path, other in seen:
            if identity.differs_from(other):
                raise TpmcError(
                    f"the files are of different satellites: {other.label} in {other_path}; {identity.label} in {path}"
                )
            if identity.seems_other_than(other) or other.seems_other_than(identity):
                # Not a Python warning, since a simulated orbit often has a made-up designator.
                log.warning(
                    "warning: the files seem to be of different satellites: %s in %s; %s in %s",
                    *(other.label, other_path, identity.label, path),
                )
        seen.append((path, identity))

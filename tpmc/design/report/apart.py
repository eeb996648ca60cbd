"""Calls a function in a second process, since the atmosphere's library keeps to one core.

`multiprocessing` would run the user's script again in that process, unless the script guards itself against it.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from tpmc.base.errors import TpmcWarning, warn

Value = TypeVar("Value")


@contextmanager
def started_apart(call: Callable[[], Value]) -> Iterator[Callable[[], Value]]:
    """Gives a function that waits for the value. If the process fails, the call is made here, and raises its error."""
    with tempfile.TemporaryDirectory() as folder:
        question, answer = Path(folder, "question"), Path(folder, "answer")
        question.write_bytes(pickle.dumps(call))
        same_modules = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-P", "-m", __name__, str(question), str(answer)]
        with subprocess.Popen(command, env=same_modules, stderr=subprocess.DEVNULL) as process:

            def value() -> Value:
                if process.wait():
                    return call()
                result, messages = pickle.loads(answer.read_bytes())
                for message in messages:
                    warn(message)
                return result

            try:
                yield value
            finally:
                process.kill()


def _answer(question: Path, answer: Path) -> None:
    with warnings.catch_warnings(record=True, action="always", category=TpmcWarning) as caught:
        result = pickle.loads(question.read_bytes())()
    messages = [str(each.message) for each in caught if each.category is TpmcWarning]
    answer.write_bytes(pickle.dumps((result, messages)))


if __name__ == "__main__":
    _answer(*map(Path, sys.argv[1:]))

"""The asking end of the control socket."""

from dataclasses import dataclass
from typing import Any

from warpbank import WarpbankError

from .endpoints import Endpoint, endpoints
from .messages import Message, encoded, receive

_ANSWER_S = 130.0  # a change may have to wait for a compilation
_QUICK_ANSWER_S = 10.0
_QUICK_COMMANDS = ("status", "quit")


@dataclass(frozen=True)
class Program:
    endpoint: Endpoint

    def __str__(self) -> str:
        return f"{self.endpoint.kind} (process {self.endpoint.pid})"

    def is_running(self) -> bool:
        try:
            self.endpoint.connect()[0].close()
        except (ConnectionError, FileNotFoundError):
            return False
        except OSError:  # it is there, but stopped or overrun
            pass
        return True

    def ask(self, command: str, **details: Any) -> Message:
        """What the program refuses is raised here."""
        seconds = _QUICK_ANSWER_S if command in _QUICK_COMMANDS else _ANSWER_S
        try:
            connection, credentials = self.endpoint.connect()
            with connection:
                connection.sendall(encoded({"command": command, **details, **credentials}))
                answer = receive(connection, seconds)
        except (TimeoutError, BlockingIOError) as error:
            raise WarpbankError(f"{self} does not answer; if it was suspended, resume it") from error
        except (OSError, EOFError) as error:
            raise WarpbankError(f"{self} ended before it answered; start it again") from error
        if "error" in answer:
            raise WarpbankError(str(answer["error"]))
        return answer


def running_programs() -> list[Program]:
    return [program for program in map(Program, endpoints()) if program.is_running()]


def find_program(wanted: str | None = None) -> Program:
    """The only one that runs, or the only one of that kind or process id."""
    running = running_programs()
    matches = [each for each in running if wanted in (None, each.endpoint.kind, str(each.endpoint.pid))]
    if len(matches) == 1:
        return matches[0]
    if not running:
        raise WarpbankError("no Warpbank is running; start 'warpbank system', 'warpbank live' or the window")
    cause = "several are running" if matches else f"{wanted!r} is not running"
    raise WarpbankError(
        f"{cause}; name one by its kind or process with --to: {', '.join(map(str, matches or running))}"
    )

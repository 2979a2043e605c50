"""Which real device system sound goes to, while the server's default is Warpbank's own sink."""

from warpbank.live._server import MICROPHONE, SINK, Endpoint, View

_DUMMY = "auto_null"  # what a server offers when it has no device


def is_real(name: str) -> bool:
    return bool(name) and name not in (SINK, _DUMMY) and not name.startswith((MICROPHONE, "@"))


def loops(view: View, sink: Endpoint) -> bool:
    """As a filter does whose own output follows the default."""
    return SINK in view.downstream(sink.name)


class OutputChoice:
    """A change of the default is the user's pick. With a `fixed` output, picking another steps round Warpbank."""

    def __init__(self, fixed: str | None) -> None:
        self._fixed = fixed
        self._picks: list[str] = []  # the newest first
        self._default = ""
        self._has_held = self.is_passed_over = False

    def start_over(self) -> None:
        """A server that has just started names defaults that nobody picked."""
        self._has_held = False

    def note(self, view: View) -> None:
        default, before, self._default = view.default_sink, self._default, view.default_sink
        if default == SINK:
            self._has_held, self.is_passed_over = True, False
        elif default != before and is_real(default) and (self._has_held or not self._picks):
            self._picks = [default, *(name for name in self._picks if name != default)]
            self.is_passed_over = self._has_held and self._fixed not in (None, default)

    def output(self, view: View) -> Endpoint | None:
        usable = [sink for sink in view.sinks if is_real(sink.name) and not loops(view, sink)]
        if self._fixed:
            return next((sink for sink in usable if sink.name == self._fixed), None)

        def rank(sink: Endpoint) -> tuple[bool, int, int, int]:
            recency = self._picks.index(sink.name) if sink.name in self._picks else len(self._picks)
            return sink.unplugged, recency, -sink.priority, sink.index

        return min(usable, key=rank, default=None)

    def home(self, view: View) -> str:
        """What the default should be once Warpbank has gone. Nothing if it is not Warpbank's to give back."""
        present = [name for name in self._picks if view.find("output", name)]
        output = self.output(view)
        return "" if self.is_passed_over else present[0] if present else output.name if output else ""

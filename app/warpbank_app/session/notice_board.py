"""Messages that stay for as long as their causes do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from warpbank._core import Notice, NoticeKind
from warpbank.live._playback import DeviceLostError, NoDeviceError

from .hearing_safety import UNLIMITED
from .transport import INPUT, Status
from .views import Snapshot

ABOUT_THE_PRESET, ABOUT_THE_SOLO = "description", "solo"  # as a notice's `setting`
_MOST_MESSAGES = 20


class Situation(NamedTuple):
    snapshot: Snapshot
    status: Status
    is_limiting: bool  # the output went over full scale a moment ago


Cause = Callable[[Situation], object]
"""A message goes when this gives something false, or something other than it gave at first."""


def this_preset(now: Situation) -> object:
    document = now.snapshot.document
    return document.active, document.preset.name, document.preset.description


def this_source(now: Situation) -> object:
    return (now.status.source,)


def _this_solo(now: Situation) -> object:
    return now.snapshot.document.solo_hz


def nothing_changed(now: Situation) -> object:
    return now.snapshot.document.presets, now.snapshot.document.active, now.status.source, now.status.playing


def _silence(now: Situation) -> object:
    return not now.status.playing


def _this_stream(now: Situation) -> object:
    return now.status.playing and (now.status.source,)


def _limiting_or_recording(now: Situation) -> object:
    return now.is_limiting or now.status.recording


def _this_moment(now: Situation) -> object:
    """What is said of a muted input, or of a recording, outlasts edits."""
    status = now.status
    if status.recording or (status.source == INPUT and status.listening.mute):
        return status.source, status.recording, status.listening.mute
    return now.snapshot.document.presets, status.source


def cause_of(notice: Notice) -> Cause:
    if notice.setting == ABOUT_THE_PRESET:
        return this_preset
    if notice.setting == ABOUT_THE_SOLO:
        return _this_solo
    if notice.kind is NoticeKind.UNMET:
        return lambda now: notice.text in now.snapshot.problems and notice.text
    if notice.kind is NoticeKind.FAULT or notice.text == UNLIMITED:
        return lambda now: any(notice.text.startswith(problem) for problem in now.snapshot.problems)
    causes = {NoticeKind.INPUT: this_source, NoticeKind.DEVICE: _this_stream, NoticeKind.OUTPUT: _limiting_or_recording}
    return causes.get(notice.kind, _this_moment)


def cause_of_error(error: Exception) -> Cause:
    return _silence if isinstance(error, DeviceLostError | NoDeviceError) else nothing_changed


@dataclass(eq=False)
class Message:
    text: str
    is_error: bool
    cause: Cause
    at_first: object = None  # what the cause gave, once the step that brought the message had ended


class NoticeBoard:
    def __init__(self) -> None:
        self.messages: list[Message] = []  # the newest is last

    def post(self, text: str, is_error: bool, cause: Cause) -> None:
        """It replaces what was said of the same cause in an earlier step."""
        kept = [old for old in self.messages if old.text != text and not (old.cause is cause and old.at_first)]
        self.messages = [*kept[-_MOST_MESSAGES:], *[Message(text, is_error, cause)] * bool(text)]

    def dismiss(self) -> None:
        self.messages = self.messages[:-1]

    def review(self, now: Situation) -> bool:
        """Call it after each of the session's steps. Returns whether a message went."""
        before, self.messages = self.messages, []
        for message in before:
            state = message.cause(now)
            message.at_first = message.at_first or state
            if state and state == message.at_first:
                self.messages.append(message)
        return len(self.messages) < len(before)

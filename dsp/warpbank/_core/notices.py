"""What the user should be told, although the work goes on."""

import enum
from dataclasses import dataclass


class NoticeKind(enum.StrEnum):
    UNMET = "unmet"  # a setting could not be met as it stands
    FAULT = "fault"  # a plugin failed while it ran, or its file did not compile
    INPUT = "input"  # the sound or the file that came in was not as it should be
    OUTPUT = "output"  # the sound went over full scale, or a part of it was lost
    DEVICE = "device"
    INFO = "info"


@dataclass(frozen=True)
class Notice:
    kind: NoticeKind
    text: str
    setting: str = ""  # the path of what it is about, such as "bank" or "plugins.2"
    subject: str = ""  # what to call that, where `text` does not say

    def __str__(self) -> str:
        return f"{self.subject}: {self.text}" if self.subject else self.text

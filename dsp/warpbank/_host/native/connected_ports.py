"""What LADSPA and LV2 share: ports that are connected to memory, and no timed events."""

import re
from collections.abc import Sequence
from typing import Any

from ..._jit import BLOCK, Doubles1, Floats1, Floats2, call_c, copy, helper, zeros
from .instance import Ports

# Few plugins mark their side chains, but they use these names.
_SIDE_CHAIN = re.compile(r"side.?chain|\b(sc|key|cv)\b", re.IGNORECASE)
_PLAIN_INPUT = re.compile(r"\bin(put)?(\b|_|\d)", re.IGNORECASE)


class ConnectedPorts(Ports):
    run: int
    handle: int
    controls: Floats1
    connected_inputs: Floats2
    connected_outputs: Floats2

    def lay_out(self, inputs: int, outputs: int, controls: int) -> list[Any]:
        """Gives the memory for each port, in the order of the arguments."""
        self.inputs, self.connected_inputs = zeros(inputs, BLOCK), zeros(inputs, BLOCK)
        self.outputs, self.connected_outputs = zeros(outputs, BLOCK), zeros(outputs, BLOCK)
        self.controls = zeros(controls)
        return [*self.connected_inputs, *self.connected_outputs, *self.controls[:, None]]


@helper
def run_step(ports: ConnectedPorts, values: Doubles1, start: int, frames: int) -> None:
    """Each step of a block is a run of its own."""
    for control in range(ports.controls.size):
        ports.controls[control] = values[control]
    for row in range(len(ports.inputs)):
        copy(ports.connected_inputs, row, ports.inputs, (row, start), frames)
    call_c(None, ports.run, (ports.handle, frames))
    for row in range(len(ports.outputs)):
        copy(ports.outputs, (row, start), ports.connected_outputs, row, frames)


def main_inputs(names: Sequence[str], outputs: int) -> list[int]:
    """No more than there are outputs; those that are plainly called inputs go first."""
    rows = [row for row, name in enumerate(names) if not _SIDE_CHAIN.search(name)] or list(range(len(names)))
    return sorted(sorted(rows, key=lambda row: not _PLAIN_INPUT.search(names[row]))[:outputs])

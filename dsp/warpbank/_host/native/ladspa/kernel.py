"""The audio side of a LADSPA instance."""

from ...._jit import BLOCK, Doubles2, Floats1, Floats2, call_c, copy, kernel
from ..instance import Ports


class LadspaPorts(Ports):
    run: int
    handle: int
    # The plugin's ports are connected to these.
    controls: Floats1
    connected_inputs: Floats2
    connected_outputs: Floats2


@kernel
def run_ladspa(ports: LadspaPorts, steps: Doubles2) -> None:
    """LADSPA has no timed events, so each step is a run of its own."""
    frames = BLOCK // len(steps)
    for step in range(len(steps)):
        for control in range(ports.controls.size):
            ports.controls[control] = steps[step, control]
        for row in range(len(ports.inputs)):
            copy(ports.connected_inputs, row, ports.inputs, (row, step * frames), frames)
        call_c(None, ports.run, (ports.handle, frames))
        for row in range(len(ports.outputs)):
            copy(ports.outputs, (row, step * frames), ports.connected_outputs, row, frames)

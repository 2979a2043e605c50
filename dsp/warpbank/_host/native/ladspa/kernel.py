"""The audio side of a LADSPA instance."""

from ...._jit import BLOCK, Doubles2, kernel
from ..connected_ports import ConnectedPorts, run_step


@kernel
def run_ladspa(ports: ConnectedPorts, steps: Doubles2) -> None:
    frames = BLOCK // len(steps)
    for step in range(len(steps)):
        run_step(ports, steps[step], step * frames, frames)

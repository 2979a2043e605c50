"""What live playback puts round the signal path: a source, comparisons, a soft stop, the safety limiter, taps,
the volume, and sleep while the input is silent.
"""

from ..._engine import SignalPath, Slot, clean, deinterleave, interleave, run_slot
from ..._jit import (
    BLOCK,
    Floats2,
    Shared,
    Struct,
    copy,
    floats_at,
    flush_denormals,
    helper,
    kernel,
    set_float_mode,
    zeros,
)
from ...kernels import (
    Matcher,
    Ring,
    SafetyLimiter,
    Smoother,
    aim,
    jump,
    match_loudness,
    read_block,
    run_safety_limiter,
    step,
    write_block,
)

NEVER = 2**62
_FADE_S = 0.01
_VOLUME_S = 0.03
_INAUDIBLE = 1e-7  # under the last bit of 24
_BUFFER_S = 8.0  # Python threads fill and drain the rings, and may wait seconds for the GIL
_BUFFER_SAMPLES = 2**23
_SCOPE_FRAMES = 2**16


class Fader(Struct):
    """A switch that takes 10 ms."""

    up: Shared
    gain: Smoother

    def __init__(self, sample_rate: float, up: bool) -> None:
        self.up, self.gain = up, Smoother(round(_FADE_S * sample_rate), up)

    def jump(self, up: bool) -> None:
        """Only before the stream starts."""
        self.up = up
        jump(self.gain, up)


class Live(Struct):
    path: SignalPath
    limiter: SafetyLimiter

    input_channels: int  # of the device, or 0 when `source` plays
    only_last_input: int  # that one channel goes to all
    source: Ring
    source_read: Shared
    source_end: Shared  # the frame of the ring at which the source ends
    source_skip: Shared  # a frame of the ring to go on from, after a fade
    source_fader: Fader
    starved: Shared  # times that the source ran dry
    settled: Fader  # down hides a jump in the source, which a limiter after a large gain would flatten into a click
    settled_at: int  # the frame at which it rises again

    dry: Slot  # holds a delay as long as the latency
    dry_block: Floats2
    dry_limiter: SafetyLimiter
    latency: Shared
    matcher: Matcher
    processed: Fader  # down is bypass
    whole: Fader  # down leaves only the difference from the input
    difference_block: Floats2
    audible: Fader  # down is mute

    wanted_volume: float  # a factor, at most 1
    volume: Smoother  # after the taps, so that plots and recordings do not follow it

    quiet: int  # frames for which the device has given zeros, and the chain next to nothing
    sleep_after: Shared  # so many of those, and the chain is no longer run
    wake_calls: Shared  # raised by the control thread, for a change that the chain must take up
    wake_calls_seen: int
    asleep: Shared

    stop_at: Shared  # the frame at which the output starts to fade; set by the control thread
    end_at: int  # the same, once the source has played out
    running: Fader
    finished: Shared

    heard: Ring  # the input, in time with the output
    sent: Ring
    calls: Shared
    xruns: Shared

    def __init__(self, path: SignalPath, dry: Slot, sample_rate: float, input_channels: int) -> None:
        channels = len(path.block)
        frames = min(round(_BUFFER_S * sample_rate), _BUFFER_SAMPLES // channels)
        self.path, self.dry, self.input_channels = path, dry, input_channels
        self.limiter, self.dry_limiter = SafetyLimiter(sample_rate), SafetyLimiter(sample_rate)
        self.matcher = Matcher(sample_rate, channels)
        self.source = Ring(channels, 0 if input_channels else frames)
        self.source_fader = Fader(sample_rate, up=not input_channels)  # a file starts as it was recorded
        self.processed, self.whole, self.audible, self.running = (Fader(sample_rate, up=True) for _ in range(4))
        self.settled = Fader(sample_rate, up=True)
        self.dry_block, self.difference_block = zeros(channels, BLOCK), zeros(channels, BLOCK)
        self.source_end = self.stop_at = self.end_at = self.sleep_after = NEVER
        self.wanted_volume, self.volume = 1.0, Smoother(round(_VOLUME_S * sample_rate), 1.0)
        self.heard, self.sent = Ring(channels, _SCOPE_FRAMES), Ring(channels, frames)

    def start_as_after_skip(self) -> None:
        """For a source that begins in mid-sound. Only before the stream starts."""
        self.source_fader.jump(False)
        self.settled.jump(False)
        self.settled_at = NEVER


@helper
def _fade(fader: Fader, block: Floats2, start: int, stop: int, under: Floats2 | None) -> None:
    """With the fader up the block is heard. With it down, `under` or silence is."""
    gain = fader.gain
    aim(gain, 1.0 if fader.up else 0.0)
    if gain.value == gain.target == 1:
        return
    for i in range(start, stop):
        share = step(gain, 1)
        for channel in range(len(block)):
            rest = 0.0 if under is None else (1 - share) * under[channel, i]
            block[channel, i] = share * block[channel, i] + rest


@helper
def _read_source(live: Live, block: Floats2, start: int, stop: int) -> None:
    """A source that is about to run dry, or to skip, fades out first."""
    fader = live.source_fader
    if fader.gain.value == 0:
        live.source_read = max(live.source_read, live.source_skip)
    end, written, skipping = live.source_end, live.source.written, live.source_skip > live.source_read
    waiting, full = max(0, min(written, end) - live.source_read), fader.gain.value == 1
    enough = end <= written or waiting >= (fader.gain.frames + 2 * BLOCK) * (1 if full else 8)
    if full and not enough and not skipping:
        live.starved += 1
    fader.up = enough and not skipping
    if skipping:
        live.settled_at = NEVER
    elif full and live.settled_at == NEVER:
        live.settled_at = live.sent.written + live.latency + fader.gain.frames
    live.settled.up = live.sent.written >= live.settled_at
    count = min(stop - start, waiting) if fader.up or fader.gain.value else 0
    read_block(live.source, live.source_read, block, start, start + count)
    block[:, start + count : stop] = 0.0
    live.source_read += count
    if live.source_read < end or skipping:
        live.end_at = NEVER
    elif live.end_at == NEVER:
        live.end_at = live.sent.written + count + live.latency


@helper
def _compare(live: Live, block: Floats2, dry: Floats2, start: int, stop: int) -> None:
    """Each side is limited before the mix, so that a fade from a huge signal is still a fade."""
    if not live.whole.up or live.whole.gain.value < 1:
        difference = live.difference_block
        for channel in range(len(block)):
            for i in range(start, stop):
                difference[channel, i] = block[channel, i] - dry[channel, i]
        _fade(live.whole, block, start, stop, difference)
    run_safety_limiter(live.limiter, block, start, stop)
    match_loudness(live.matcher, dry, block, start, stop)
    run_safety_limiter(live.dry_limiter, dry, start, stop)
    _fade(live.processed, block, start, stop, dry)


@helper
def _read_input(live: Live, audio: Floats2, first: int, block: Floats2, start: int, stop: int) -> None:
    live.source_fader.up = 1
    if live.only_last_input:
        for channel in range(len(block)):
            for i in range(start, stop):
                block[channel, i] = audio[first + i - start, live.input_channels - 1]
    else:
        deinterleave(audio, first, block, start, stop)


@helper
def _is_within(block: Floats2, start: int, stop: int, level: float) -> bool:
    for channel in range(len(block)):
        for i in range(start, stop):
            if not abs(block[channel, i]) <= level:
                return False
    return True


@helper
def _follow_silence(live: Live, silent: bool, start: int) -> None:
    """The slots stand still during a sleep, so it begins on the grid, and they make up the block in which it ends."""
    wake_calls = live.wake_calls
    if not silent or wake_calls != live.wake_calls_seen:
        live.quiet, live.wake_calls_seen = 0, wake_calls
        if live.asleep and start:
            live.dry_block[:] = 0.0
            run_slot(live.dry, live.dry_block, 0, start)
            run_slot(live.path.slot, live.dry_block, 0, start)
        live.asleep = 0
    elif start == 0 and live.quiet >= live.sleep_after and not live.path.slot.incoming:
        live.asleep = 1


@helper
def _turn_down(live: Live, block: Floats2, start: int, stop: int) -> None:
    volume = live.volume
    aim(volume, live.wanted_volume)
    if volume.value == volume.target == 1:
        return
    for i in range(start, stop):
        gain = step(volume, 1)
        for channel in range(len(block)):
            block[channel, i] *= gain


@helper
def _run_chain(live: Live, start: int, stop: int) -> None:
    block, dry = live.path.block, live.dry_block
    clean(live.path, start, stop)
    _fade(live.source_fader, block, start, stop, None)
    copy(dry, 0, block, 0, block.size)
    run_slot(live.dry, dry, start, stop)
    run_slot(live.path.slot, block, start, stop)
    write_block(live.heard, dry, start, stop)
    _compare(live, block, dry, start, stop)


@helper
def _run_block(live: Live, start: int, stop: int) -> None:
    block = live.path.block
    silent = live.input_channels > 0 and _is_within(block, start, stop, 0.0)
    _follow_silence(live, silent, start)
    if live.asleep:
        write_block(live.heard, block, start, stop)
    else:
        _run_chain(live, start, stop)
        live.quiet = live.quiet + stop - start if silent and _is_within(block, start, stop, _INAUDIBLE) else 0
    _fade(live.settled, block, start, stop, None)
    _fade(live.audible, block, start, stop, None)
    first = start + max(0, min(live.stop_at, live.end_at) - live.sent.written) * live.running.up
    if first < stop:
        live.running.up = 0
        _fade(live.running, block, first, stop, None)
    write_block(live.sent, block, start, stop)
    _turn_down(live, block, start, stop)
    if live.running.gain.value == 0:
        live.finished = 1


@helper
def count_call(live: Live, dropped: int) -> None:
    if dropped and live.calls:  # a first buffer has nothing before it to lose
        live.xruns += 1
    live.calls += 1


@kernel
def run_live(live: Live, input_address: int, output_address: int, frames: int, dropped: int) -> None:
    """Serve one device buffer of interleaved float32. `dropped` is whether the device lost audio before it."""
    mode = flush_denormals()
    block = live.path.block
    output = floats_at(output_address, (frames, len(block)))
    done = 0
    while done < frames and not live.finished:
        start = live.sent.written % BLOCK
        stop = min(BLOCK, start + frames - done)
        if not live.input_channels:
            _read_source(live, block, start, stop)
        elif input_address:
            _read_input(live, floats_at(input_address, (frames, live.input_channels)), done, block, start, stop)
        else:
            block[:] = 0.0
        _run_block(live, start, stop)
        interleave(block, start, stop, output, done)
        done += stop - start
    output[done:] = 0.0
    count_call(live, dropped if done else 0)
    set_float_mode(mode)

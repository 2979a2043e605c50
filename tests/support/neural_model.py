"""The preset `denoise-neural` without its compensator, in plain float64. It shares only the plugin's weights."""

import numpy as np
from scipy import signal
from scipy.special import expit

SIZE = 128


def centers_hz(warp, rate):
    return rate / np.pi * np.arctan((1 - warp) / (1 + warp) * np.tan(np.pi * np.arange(SIZE // 2 + 1) / SIZE))


NETWORK_HZ = centers_hz(0.5697, 16_000)[:-1]


def to_db(power):
    return 10 * np.log10(np.maximum(power, 1e-16))


def beside(values, distance, mode):
    padded = np.pad(values, distance, mode)
    return padded[: values.size] + padded[-values.size :]


def densities(taps, warp, rate, step):
    """[step, network's band]: the power in 100 Hz, of the step before."""
    window, hz = signal.get_window("hann", SIZE), centers_hz(warp, rate)
    power = np.abs(np.fft.rfft(taps[3::4, :SIZE] * window) / window.sum()) ** 2
    power[:, [0, -1]] /= 4
    power = np.maximum(np.vstack([0 * hz, power.reshape(-1, step // 4, hz.size).mean(axis=1)[:-1]]), 1e-20)
    widths_hz = 1.5 * rate / SIZE * (1 + warp**2 - 2 * warp * np.cos(2 * np.pi * hz / rate)) / (1 - warp**2)
    widths_hz[[0, -1]] /= 4
    return np.array([np.interp(NETWORK_HZ, hz, row * 100 / widths_hz) * (rate / 2 > NETWORK_HZ) for row in power])


def features(powers, steps):
    overall, (recent, mean, floor), sounding = 0.0, np.zeros((3, 64)), 0
    for end in range(1, len(powers) + 1, steps):
        power = powers[max(end - steps, 0) : end].sum(axis=0) / steps
        total = to_db(power[NETWORK_HZ > 90].sum() / 64)
        sounding = sounding + 1 if total > -160 else 0
        least = 1 / max(sounding - 10, 1)
        overall += max(least, 0.004 / (0.12 if total > overall else 2.5)) * (total - overall)
        overall = max(overall, total - 15)
        level, newest, recent, mean, floor = np.maximum(
            [to_db(power), to_db(powers[end - 1]), recent, mean, floor], max(overall - 65, -160)
        )
        recent += max(least, 0.3) * (level - recent)
        mean += max(least, 0.004 / 0.25) * (level - mean)
        floor += np.maximum(least, 0.004 / np.where(recent > floor, 2, 0.06)) * (recent - floor)
        change, clearance = level - recent, recent - floor
        yield np.array(
            [
                0.3 * change,
                0.07 * (recent - overall) + 1.2,
                0.12 * clearance - 0.7,
                0.25 * (recent - beside(recent, 2, "edge") / 2),
                0.12 * (level - mean),
                0.4 * (newest - level),
                0.1 * (beside(change, 1, "constant") + beside(change, 3, "constant")),
                0.03 * (beside(clearance, 1, "constant") + beside(clearance, 2, "constant")) - 0.7,
            ]
        )


def gains(frames, weights):
    def layer(name, inputs):
        return inputs @ weights[name][:-1] + weights[name][-1]

    def lstm(name, inputs, output, cell):
        enter, keep, new, leave = np.split(layer(name, np.r_[np.maximum(inputs, 0), output]), 4)
        cell = expit(keep) * cell + expit(enter) * np.tanh(new)
        return expit(leave) * np.tanh(cell), cell

    slow, fast = (np.zeros((2, weights[name].shape[1])) for name in ("slow_in", "fast_in"))
    for number, frame in enumerate(frames):
        if number % 4 == 0:
            heard = layer("slow_in", frame[1:4].ravel())
            slow = lstm("slow_gates", heard, *slow)
            mixed = layer("slow_mix", np.r_[np.maximum(heard, 0), slow[0]])
            slow_hints, advice = np.split(layer("slow_out", np.maximum(mixed, 0)), [4 * 64])
        fast = lstm("fast_gates", layer("fast_in", frame[:2].ravel()) + advice, *fast)
        hints = np.r_[layer("fast_out", fast[0]), slow_hints].reshape(6, 64)
        units = np.maximum(layer("band_in", np.vstack([frame, hints]).T), 0)
        yield expit(layer("band_out", units)[:, 0] + hints[1] + hints[5])


def denoised(x, rate, warp, step, weights_file, reduction_db):
    """`x` is a whole number of control steps."""
    with np.load(weights_file) as stored:
        weights = {name: stored[name].astype(float) for name in stored}
    taps = [np.asarray(x, float)]
    for _ in range(SIZE):
        taps.append(signal.lfilter([-warp, 1], [1, -warp], taps[-1]))
    taps, steps = np.transpose(taps), round(0.004 * rate / step)
    frames = gains(features(densities(taps, warp, rate, step), steps), weights)
    chosen = np.array([np.interp(np.minimum(centers_hz(warp, rate), 7000), NETWORK_HZ, frame) for frame in frames])
    earlier = np.vstack([0 * chosen[0], chosen[:-1]])
    shares = np.minimum(np.arange(1, steps + 1) * step / rate / 0.002, 1)[:, None]
    by_step = (earlier[:, None] + shares * (chosen - earlier)[:, None]).reshape(-1, chosen.shape[1])[: len(x) // step]
    least = 10 ** (-reduction_db / 20)
    filters = np.fft.fftshift(np.fft.irfft(least + (1 - least) * by_step), axes=1) * signal.get_window("hann", SIZE)
    blocks = taps[:, :SIZE].reshape(-1, step, SIZE)
    old, new = (np.einsum("bst,bt->bs", blocks, f) for f in (np.vstack([filters[0], filters[:-1]]), filters))
    return (old + np.arange(1, step + 1) / step * (new - old)).ravel()

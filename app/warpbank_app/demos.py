"""The demos: a synthesised sound, a bundled preset, and two sentences on what to listen for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Demo:
    title: str
    sound: str
    preset: str
    listen_for: str


DEMOS = {
    "first-steps": Demo(
        "First steps",
        "groove",
        "first-steps",
        "Drag the warp towards 0, and the deep cuts blur away. Drag the depth towards 0, and the attacks smear.",
    ),
    "clicks": Demo(
        "Clicks become chirps",
        "clicks",
        "dispersion",
        "With no compensation the bass comes late, so each click is a chirp. Raise the depth to pull it together.",
    ),
    "drums": Demo(
        "Warm drums",
        "drums",
        "warm",
        "The kick gains weight and the hi-hat softens. Every attack stays as sharp as it was.",
    ),
    "echoes": Demo(
        "An echo for each band",
        "drums",
        "echoes",
        "The treble comes back sooner than the bass. Each hit returns as a falling sweep.",
    ),
    "vowel": Demo(
        "A voice on the telephone",
        "vowel",
        "telephone",
        "The voice loses its body and its air. Its vowels survive, because they lie in between.",
    ),
    "denoise": Demo(
        "A voice without its fan",
        "noisy voice",
        "denoise",
        "The fan fades away, and the voice keeps its level. The difference alone is nearly all fan.",
    ),
    "typing": Demo(
        "A voice without its keyboard",
        "voice and typing",
        "denoise-neural",
        "The keys fade away between the phrases, and the voice keeps its level. A trained network tells them apart.",
    ),
    "sweep": Demo(
        "Fine bands in the bass",
        "sweep",
        "warping",
        "The sweep dips twice in the bass. With a warp of 0, the same 33 bands blur both dips away.",
    ),
    "focus": Demo(
        "Fine bands where you want them",
        "sweep",
        "focus",
        "A pair of poles puts the finest bands at 8 kHz. The sweep dips there, and nowhere else.",
    ),
    "comb": Demo(
        "Bands that are combs",
        "sweep",
        "comb",
        "Each band is a comb of several peaks. One cut makes the sweep dip again and again.",
    ),
    "aliasing": Demo(
        "What aliasing sounds like",
        "sweep",
        "aliasing",
        "This bank is critically sampled, and its gains differ. At each band edge a second tone crosses the sweep.",
    ),
}

"""Makes the README's picture, with a test sound playing on a JACK server under Xvfb: python -m tests.screenshot"""

from tests.support.signals import ROOT
from tests.support.stage import staged
from tests.support.window_driver import settle, wait
from warpbank.live._playback import Devices
from warpbank_app.gui.application import make_application
from warpbank_app.gui.window import MainWindow

FILTERS = [
    {"type": "low-shelf", "hz": 90, "gain_db": 7, "q": 0.7},
    {"hz": 280, "gain_db": -4, "q": 1.2},
    {"hz": 2400, "gain_db": 6, "q": 1.5},
    {"hz": 6800, "gain_db": -8, "q": 4},
    {"type": "high-shelf", "hz": 11_000, "gain_db": 4, "q": 0.7},
]
SETTINGS = {
    "format": 1,
    "name": "My headphones",
    "description": "A correction of five filters, after a compressor on 33 Bark bands",
    "plugins": [{"type": "peq", "filters": FILTERS}, {"type": "compressor", "threshold_db": -38}],
}


def main():
    with staged():
        application = make_application()
        window = MainWindow(None, Devices(output="system"))
        window.setGeometry(0, 0, 1280, 720)
        window.show()
        window.session.load(SETTINGS)
        window.session.choose("sound:groove")
        settle(window)
        wait(7.1)  # until the spectrogram is full
        window.grab().save(str(ROOT / "docs" / "window.png"))
        window.close()
        application.quit()


if __name__ == "__main__":
    main()

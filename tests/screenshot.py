"""Makes the README's picture, with a demo playing on a JACK server under Xvfb: python -m tests.screenshot"""

from tests.support.signals import ROOT
from tests.support.stage import staged
from tests.support.window_driver import settle, wait
from warpbank.live._playback import Devices
from warpbank_app.gui.application import make_application
from warpbank_app.gui.window import MainWindow


def main():
    with staged():
        application = make_application()
        window = MainWindow(None, Devices(output="system"))
        window.setGeometry(0, 0, 1280, 720)
        window.show()
        window.session.choose("sound:drums", "warm")
        window.session.edit(lambda document: document.add_plugin({"type": "compressor"}))
        settle(window)
        wait(7.1)  # until the spectrogram is full
        window.grab().save(str(ROOT / "docs" / "window.png"))
        window.close()
        application.quit()


if __name__ == "__main__":
    main()

"""Private: the `eq` plugin."""

from . import Points, sample_curve
from ._fixed_curve import FixedCurve


class Eq(FixedCurve):
    """A curve of any shape, through points joined in dB over log frequency."""

    points = Points([], -120, 60, "dB", help="The curve; it is flat past its ends")

    def prepare(self) -> None:
        self.curve_db = self.fit_gains(sample_curve(self.points, self.centers_hz))

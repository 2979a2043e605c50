"""The LAME header in the first frame of an MP3 file, which makes it gapless."""

import re
from pathlib import Path

# From the word "Xing" or "Info", in a header that has all its fields.
_FRAME_COUNT, _DELAY_AND_PADDING, _CHECKSUM = 8, 141, 154
_MOST_PADDING = 2**12 - 1


def _crc16(raw: bytes | bytearray) -> int:
    crc = 0
    for byte in raw:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return crc


def state_length(path: Path, frames: int, sample_rate: int) -> None:
    """In a file with no ID3 tag. FFmpeg states too little padding when the last packet holds nothing else."""
    with path.open("rb+") as file:
        head = bytearray(file.read(256))
        if not (mark := re.search(b"Xing|Info", head[:40])):
            return
        count, figures, checksum = (mark.start() + at for at in (_FRAME_COUNT, _DELAY_AND_PADDING, _CHECKSUM))
        delay = int.from_bytes(head[figures : figures + 3]) >> 12
        padding = int.from_bytes(head[count : count + 4]) * (1152 if sample_rate >= 32_000 else 576) - delay - frames
        if 0 <= padding <= _MOST_PADDING:
            head[figures : figures + 3] = (delay << 12 | padding).to_bytes(3)
            head[checksum : checksum + 2] = _crc16(head[:checksum]).to_bytes(2, "little")
            file.seek(0)
            file.write(head)

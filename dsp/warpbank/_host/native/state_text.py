"""A plugin's state as text for a preset: Base64 of a checksum and the plugin's own bytes.

Plugins trust their state. The checksum covers the id too, so none gets another's, or a part of its own.
"""

import base64
import zlib

from ..._core import WarpbankError


def _checksum(id: str, state: bytes) -> bytes:
    return zlib.crc32(id.encode() + state).to_bytes(4)


def state_text(id: str, state: bytes) -> str:
    return base64.b64encode(_checksum(id, state) + state).decode()


def state_bytes(id: str, text: str) -> bytes:
    raw = base64.b64decode(text)
    if raw and raw[:4] != _checksum(id, raw[4:]):
        raise WarpbankError("its state is damaged, or another plugin saved it; remove the key state")
    return raw[4:]

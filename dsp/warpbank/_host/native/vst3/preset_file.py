"""`.vstpreset` files. A plugin's state is kept in this form too.

A header names the plugin and points to a list of chunks. "Comp" is the processor's state, and "Cont" the controller's.
"""

import struct

from ...._core import WarpbankError

_HEADER, _LIST, _ENTRY = struct.Struct("<4si32sq"), struct.Struct("<4si"), struct.Struct("<4sqq")


def preset_bytes(class_id: str, chunks: dict[bytes, bytes]) -> bytes:
    entries, end = [], _HEADER.size
    for name, chunk in chunks.items():
        entries.append(_ENTRY.pack(name, end, len(chunk)))
        end += len(chunk)
    header = _HEADER.pack(b"VST3", 1, class_id.encode(), end)
    return b"".join([header, *chunks.values(), _LIST.pack(b"List", len(entries)), *entries])


def chunks_of(preset: bytes, class_id: str) -> dict[bytes, bytes]:
    if not preset.startswith(b"VST3"):
        raise WarpbankError("the file is not a .vstpreset")
    damaged = WarpbankError("the .vstpreset is damaged or cut short")
    try:
        _, _, owner, start = _HEADER.unpack_from(preset)
        mark, count = _LIST.unpack_from(preset, max(start, 0))
        entries = [_ENTRY.unpack_from(preset, start + _LIST.size + index * _ENTRY.size) for index in range(count)]
    except (struct.error, OverflowError) as error:
        raise damaged from error
    if owner.upper() != class_id.encode():
        raise WarpbankError(
            f"the .vstpreset is for another plugin, with the class id {owner.decode('ascii', 'replace')!r}"
        )
    chunks = {name: preset[at : at + size] for name, at, size in entries}
    if (
        mark != b"List"
        or b"Comp" not in chunks
        or not all(0 <= at <= at + size <= len(preset) for _, at, size in entries)
    ):
        raise damaged
    return chunks

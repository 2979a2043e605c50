"""What the host offers an LV2 plugin."""

import ctypes
from ctypes import c_char_p, c_float, c_int32, c_uint32, c_void_p

from ...._jit import BLOCK
from ..instance import STEPS
from .kernel import Lv2Ports, push_function
from .lilv import uri
from .urids import urids

SEQUENCE_BYTES = 2**16
_PROMISES = ("lv2:isLive", "bufsz:boundedBlockLength", "bufsz:powerOf2BlockLength", "state:loadDefaultState")
_WITH_WHOLE_BLOCKS = ("bufsz:fixedBlockLength", "bufsz:coarseBlockLength")
_WITH_DATA = ("urid:map", "urid:unmap", "opts:options", "work:schedule")
# These ask nothing of this host, or lilv gives them when it saves and restores.
_GRANTED = ("lv2:hardRTCapable", "lv2:inPlaceBroken", "state:threadSafeRestore", "state:mapPath", "state:freePath")
SUPPORTED = frozenset(map(uri, (*_PROMISES, *_WITH_WHOLE_BLOCKS, *_WITH_DATA, *_GRANTED)))
# Those with a worker are mostly convolvers, which fall silent on a part of a block.
NEED_WHOLE_BLOCKS = frozenset(map(uri, (*_WITH_WHOLE_BLOCKS, "work:schedule")))


class _Feature(ctypes.Structure):
    _fields_ = (("uri", c_char_p), ("data", c_void_p))


class _Option(ctypes.Structure):
    _fields_ = (*((name, c_uint32) for name in ("context", "subject", "key", "size", "type")), ("value", c_void_p))


class Features:
    """`table` is the list that LV2's functions take. Keep this for as long as the plugin."""

    def __init__(self, ports: Lv2Ports, sample_rate: float) -> None:
        self._values: dict[str, c_float | c_int32] = {
            "param:sampleRate": c_float(sample_rate),
            "bufsz:minBlockLength": c_int32(BLOCK if ports.whole_blocks else BLOCK // STEPS),
            "bufsz:maxBlockLength": c_int32(BLOCK),
            "bufsz:nominalBlockLength": c_int32(BLOCK),
            "bufsz:sequenceSize": c_int32(SEQUENCE_BYTES),
        }
        self._options = (_Option * (len(self._values) + 1))()
        for option, (name, value) in zip(self._options, self._values.items(), strict=False):
            option.key, option.size, option.value = (
                urids().number(uri(name)),
                ctypes.sizeof(value),
                ctypes.addressof(value),
            )
            option.type = urids().number(uri("atom:Float" if isinstance(value, c_float) else "atom:Int"))
        self._schedule = (c_void_p * 2)(ports.requests.address, push_function().address)
        data = urids().map, urids().unmap, ctypes.addressof(self._options), ctypes.addressof(self._schedule)
        offered = dict.fromkeys(_PROMISES + _WITH_WHOLE_BLOCKS * ports.whole_blocks, 0)
        offered |= zip(_WITH_DATA, data, strict=True)
        self._features = [_Feature(uri(name).encode(), address) for name, address in offered.items()]
        self.table = (c_void_p * (len(offered) + 1))(*map(ctypes.addressof, self._features))

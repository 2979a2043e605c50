"""The parts of CLAP 1.x's binary interface that the host uses.

Functions that Python calls have their prototypes. Those that compiled code calls or supplies are addresses.
"""

from ctypes import (
    CFUNCTYPE,
    POINTER,
    Structure,
    c_bool,
    c_char,
    c_char_p,
    c_double,
    c_int16,
    c_int32,
    c_int64,
    c_size_t,
    c_uint16,
    c_uint32,
    c_uint64,
    c_void_p,
)

VERSION = (1, 1, 10)
EVENT_PARAM_VALUE = 5
PARAM_STEPPED, PARAM_HIDDEN, PARAM_READ_ONLY, PARAM_ENUM = 1 << 0, 1 << 2, 1 << 3, 1 << 16
RENDER_OFFLINE = 1
ENDLESS_TAIL = 2**31 - 1
NAME_SIZE, PATH_SIZE = 256, 1024

Version = c_uint32 * 3
Transfer = CFUNCTYPE(c_int64, c_void_p, c_void_p, c_uint64)
_Action = CFUNCTYPE(None, c_void_p)
_Count = CFUNCTYPE(c_uint32, c_void_p)


class Entry(Structure):
    _fields_ = (
        ("version", Version),
        ("init", CFUNCTYPE(c_bool, c_char_p)),
        ("deinit", CFUNCTYPE(None)),
        ("get_factory", CFUNCTYPE(c_void_p, c_char_p)),
    )


class Descriptor(Structure):
    _fields_ = (
        ("clap_version", Version),
        ("id", c_char_p),
        ("name", c_char_p),
        ("vendor", c_char_p),
        ("url", c_char_p),
        ("manual_url", c_char_p),
        ("support_url", c_char_p),
        ("version", c_char_p),
        ("description", c_char_p),
        ("features", POINTER(c_char_p)),
    )


class Factory(Structure):
    _fields_ = (
        ("count", _Count),
        ("describe", CFUNCTYPE(POINTER(Descriptor), c_void_p, c_uint32)),
        ("create", CFUNCTYPE(c_void_p, c_void_p, c_void_p, c_char_p)),
    )


class Host(Structure):
    _fields_ = (
        ("clap_version", Version),
        ("data", c_void_p),
        ("name", c_char_p),
        ("vendor", c_char_p),
        ("url", c_char_p),
        ("version", c_char_p),
        ("get_extension", c_void_p),
        ("request_restart", c_void_p),
        ("request_process", c_void_p),
        ("request_callback", c_void_p),
    )


class Plugin(Structure):
    _fields_ = (
        ("descriptor", c_void_p),
        ("data", c_void_p),
        ("init", CFUNCTYPE(c_bool, c_void_p)),
        ("destroy", _Action),
        ("activate", CFUNCTYPE(c_bool, c_void_p, c_double, c_uint32, c_uint32)),
        ("deactivate", _Action),
        ("start_processing", c_void_p),
        ("stop_processing", _Action),
        ("reset", c_void_p),
        ("process", c_void_p),
        ("get_extension", CFUNCTYPE(c_void_p, c_void_p, c_char_p)),
        ("on_main_thread", _Action),
    )


class AudioBuffer(Structure):
    _fields_ = (
        ("data32", c_void_p),
        ("data64", c_void_p),
        ("channel_count", c_uint32),
        ("latency", c_uint32),
        ("constant_mask", c_uint64),
    )


class Process(Structure):
    _fields_ = (
        ("steady_time", c_int64),
        ("frames", c_uint32),
        ("transport", c_void_p),
        ("inputs", POINTER(AudioBuffer)),
        ("outputs", POINTER(AudioBuffer)),
        ("input_count", c_uint32),
        ("output_count", c_uint32),
        ("in_events", c_void_p),
        ("out_events", c_void_p),
    )


class InputEvents(Structure):
    _fields_ = (("context", c_void_p), ("size", c_void_p), ("get", c_void_p))


class OutputEvents(Structure):
    _fields_ = (("context", c_void_p), ("try_push", c_void_p))


class ParamEvent(Structure):
    _fields_ = (
        ("size", c_uint32),
        ("time", c_uint32),
        ("space", c_uint16),
        ("type", c_uint16),
        ("flags", c_uint32),
        ("id", c_uint32),
        ("cookie", c_size_t),
        ("note", c_int32),
        ("port", c_int16),
        ("channel", c_int16),
        ("key", c_int16),
        ("value", c_double),
    )


class PortInfo(Structure):
    _fields_ = (
        ("id", c_uint32),
        ("name", c_char * NAME_SIZE),
        ("flags", c_uint32),
        ("channel_count", c_uint32),
        ("type", c_char_p),
        ("in_place_pair", c_uint32),
    )


class AudioPorts(Structure):
    _fields_ = (
        ("count", CFUNCTYPE(c_uint32, c_void_p, c_bool)),
        ("get", CFUNCTYPE(c_bool, c_void_p, c_uint32, c_bool, POINTER(PortInfo))),
    )


class ParamInfo(Structure):
    _fields_ = (
        ("id", c_uint32),
        ("flags", c_uint32),
        ("cookie", c_size_t),
        ("name", c_char * NAME_SIZE),
        ("module", c_char * PATH_SIZE),
        ("low", c_double),
        ("high", c_double),
        ("default", c_double),
    )


class Params(Structure):
    _fields_ = (
        ("count", _Count),
        ("get_info", CFUNCTYPE(c_bool, c_void_p, c_uint32, POINTER(ParamInfo))),
        ("get_value", CFUNCTYPE(c_bool, c_void_p, c_uint32, POINTER(c_double))),
        ("value_to_text", CFUNCTYPE(c_bool, c_void_p, c_uint32, c_double, c_char_p, c_uint32)),
        ("text_to_value", c_void_p),
        ("flush", CFUNCTYPE(None, c_void_p, c_void_p, c_void_p)),
    )


class Frames(Structure):
    """The latency extension, and the tail's."""

    _fields_ = (("get", _Count),)


class Render(Structure):
    _fields_ = (("needs_real_time", CFUNCTYPE(c_bool, c_void_p)), ("set", CFUNCTYPE(c_bool, c_void_p, c_int32)))


class Window(Structure):
    _fields_ = (("api", c_char_p), ("handle", c_size_t))


class Gui(Structure):
    _fields_ = (
        ("is_api_supported", CFUNCTYPE(c_bool, c_void_p, c_char_p, c_bool)),
        ("get_preferred_api", c_void_p),
        ("create", CFUNCTYPE(c_bool, c_void_p, c_char_p, c_bool)),
        ("destroy", _Action),
        ("set_scale", c_void_p),
        ("get_size", CFUNCTYPE(c_bool, c_void_p, POINTER(c_uint32), POINTER(c_uint32))),
        *((name, c_void_p) for name in ("can_resize", "get_resize_hints", "adjust_size", "set_size")),
        ("set_parent", CFUNCTYPE(c_bool, c_void_p, c_void_p)),
        ("set_transient", c_void_p),
        ("suggest_title", c_void_p),
        ("show", CFUNCTYPE(c_bool, c_void_p)),
    )


class TimerSupport(Structure):
    _fields_ = (("on_timer", CFUNCTYPE(None, c_void_p, c_uint32)),)


class FileSupport(Structure):
    _fields_ = (("on_file", CFUNCTYPE(None, c_void_p, c_int32, c_uint32)),)


class Stream(Structure):
    """For reading or for writing: the two have one layout."""

    _fields_ = (("context", c_void_p), ("transfer", Transfer))


class State(Structure):
    _fields_ = (
        ("save", CFUNCTYPE(c_bool, c_void_p, POINTER(Stream))),
        ("load", CFUNCTYPE(c_bool, c_void_p, POINTER(Stream))),
    )

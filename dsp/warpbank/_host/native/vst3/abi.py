"""The parts of VST3's binary interface that the host uses, on 64-bit systems."""

from ctypes import (
    POINTER,
    Structure,
    c_char,
    c_char_p,
    c_double,
    c_int32,
    c_int64,
    c_uint8,
    c_uint16,
    c_uint32,
    c_uint64,
    c_void_p,
)
from typing import Any

from .com import Interface

AUDIO, INPUT, OUTPUT = 0, 0, 1
REAL_TIME, OFFLINE = 0, 2
CAN_AUTOMATE, READ_ONLY, IS_LIST, HIDDEN = 1 << 0, 1 << 1, 1 << 3, 1 << 4
RELOAD, BUSES_CHANGED, LATENCY_CHANGED = 1 << 0, 1 << 1, 1 << 3
ENDLESS_TAIL = 2**32 - 1
EFFECT_CLASS = b"Audio Module Class"

Id = c_uint8 * 16
String = c_uint16 * 128
_RESULT, _P = c_int32, c_void_p
_UNUSED = (None,)  # it only keeps its place in the table


def text_of(string: Any) -> str:
    return bytes(string).decode("utf-16-le", "replace").partition("\0")[0].strip()


class FactoryInfo(Structure):
    _fields_ = (("vendor", c_char * 64), ("url", c_char * 256), ("email", c_char * 128), ("flags", c_int32))


class ClassInfo(Structure):
    """The oldest factories fill it only as far as the name."""

    _fields_ = (
        ("id", Id),
        ("cardinality", c_int32),
        ("category", c_char * 32),
        ("name", c_char * 64),
        ("flags", c_uint32),
        ("subcategories", c_char * 128),
        ("vendor", c_char * 64),
        ("version", c_char * 64),
        ("sdk_version", c_char * 64),
    )


class BusInfo(Structure):
    _fields_ = (
        ("media_type", c_int32),
        ("direction", c_int32),
        ("channel_count", c_int32),
        ("name", String),
        ("is_auxiliary", c_int32),
        ("flags", c_uint32),
    )


class ParameterInfo(Structure):
    _fields_ = (
        ("id", c_uint32),
        ("title", String),
        ("short_title", String),
        ("unit", String),
        ("step_count", c_int32),
        ("default", c_double),
        ("unit_id", c_int32),
        ("flags", c_int32),
    )


class ProcessSetup(Structure):
    _fields_ = (("mode", c_int32), ("is_double", c_int32), ("most_frames", c_int32), ("sample_rate", c_double))


class BusBuffers(Structure):
    _fields_ = (("channel_count", c_int32), ("silence_flags", c_uint64), ("channels", _P))


class ProcessContext(Structure):
    """The fields after the first three count only if `state` says so, which it never does here."""

    _fields_ = (("state", c_uint32), ("sample_rate", c_double), ("project_frames", c_int64), ("rest", c_uint8 * 88))


class ProcessData(Structure):
    _fields_ = (
        *((name, c_int32) for name in ("mode", "is_double", "frames", "input_count", "output_count")),
        ("inputs", POINTER(BusBuffers)),
        ("outputs", POINTER(BusBuffers)),
        *((name, _P) for name in ("input_changes", "output_changes", "input_events", "output_events")),
        ("context", POINTER(ProcessContext)),
    )


class Rectangle(Structure):
    _fields_ = tuple((name, c_int32) for name in ("left", "top", "right", "bottom"))


_FACTORY: dict[str, Any] = {
    "get_factory_info": (_RESULT, POINTER(FactoryInfo)),
    "count_classes": (c_int32,),
    "get_class_info": (_RESULT, c_int32, POINTER(ClassInfo)),
    "create_instance": (_RESULT, _P, _P, POINTER(_P)),
}
_FACTORY_2 = _FACTORY | {"get_class_info_2": (_RESULT, c_int32, POINTER(ClassInfo))}
FACTORY = Interface("7A4D811C-52114A1F-AED9D2EE-0B43BF9F", **_FACTORY)
FACTORY_2 = Interface("0007B650-F24B4C0B-A464EDB9-F00B2ABB", **_FACTORY_2)
FACTORY_3 = Interface(
    "4555A2AB-C1234E57-9B122910-36878931", **_FACTORY_2, get_class_info_unicode=_UNUSED, set_host_context=(_RESULT, _P)
)
COMPONENT = Interface(
    "E831FF31-F2D54301-928EBBEE-25697802",
    initialize=(_RESULT, _P),
    terminate=(_RESULT,),
    get_controller_class=(_RESULT, _P),
    set_io_mode=_UNUSED,
    get_bus_count=(c_int32, c_int32, c_int32),
    get_bus_info=(_RESULT, c_int32, c_int32, c_int32, POINTER(BusInfo)),
    get_routing_info=_UNUSED,
    activate_bus=(_RESULT, c_int32, c_int32, c_int32, c_uint8),
    set_active=(_RESULT, c_uint8),
    set_state=(_RESULT, _P),
    get_state=(_RESULT, _P),
)
PROCESSOR = Interface(
    "42043F99-B7DA453C-A569E79D-9AAEC33D",
    set_bus_arrangements=(_RESULT, _P, c_int32, _P, c_int32),
    get_bus_arrangement=(_RESULT, c_int32, c_int32, _P),
    can_process_sample_size=_UNUSED,
    get_latency=(c_uint32,),
    setup_processing=(_RESULT, POINTER(ProcessSetup)),
    set_processing=(_RESULT, c_uint8),
    process=(_RESULT, _P),
    get_tail=(c_uint32,),
)
CONTROLLER = Interface(
    "DCD7BBE3-7742448D-A874AACC-979C759E",
    initialize=(_RESULT, _P),
    terminate=(_RESULT,),
    set_component_state=(_RESULT, _P),
    set_state=(_RESULT, _P),
    get_state=(_RESULT, _P),
    get_parameter_count=(c_int32,),
    get_parameter_info=(_RESULT, c_int32, POINTER(ParameterInfo)),
    get_text=(_RESULT, c_uint32, c_double, _P),
    get_value_by_text=_UNUSED,
    to_plain=(c_double, c_uint32, c_double),
    to_normalized=(c_double, c_uint32, c_double),
    get_normalized=(c_double, c_uint32),
    set_normalized=(_RESULT, c_uint32, c_double),
    set_handler=(_RESULT, _P),
    create_view=(_P, c_char_p),
)
CONNECTION = Interface("70A4156F-6E6E4026-989148BF-AA60D8D1", connect=(_RESULT, _P), disconnect=(_RESULT, _P))
VIEW = Interface(
    "5BC32507-D06049EA-A6151B52-2B755B29",
    supports=(_RESULT, c_char_p),
    attached=(_RESULT, _P, c_char_p),
    removed=(_RESULT,),
    on_wheel=_UNUSED,
    on_key_down=_UNUSED,
    on_key_up=_UNUSED,
    get_size=(_RESULT, POINTER(Rectangle)),
    on_size=(_RESULT, POINTER(Rectangle)),
    on_focus=_UNUSED,
    set_frame=(_RESULT, _P),
)

# The host's own.
FRAME = Interface("367FAF01-AFA94693-8D4DA2A0-ED0882A3", resize_view=(_RESULT, _P, POINTER(Rectangle)))
STREAM = Interface(
    "C3BF6EA2-30994752-9B6BF990-1EE33E9B",
    read=(_RESULT, _P, c_int32, POINTER(c_int32)),
    write=(_RESULT, _P, c_int32, POINTER(c_int32)),
    seek=(_RESULT, c_int64, c_int32, POINTER(c_int64)),
    tell=(_RESULT, POINTER(c_int64)),
)
APPLICATION = Interface(
    "58E595CC-DB2D4969-8B6AAF8C-36A664E5", get_name=(_RESULT, _P), create_instance=(_RESULT, _P, _P, POINTER(_P))
)
MESSAGE = Interface("936F033B-C6C047DB-BB0882F8-13C1E613", get_id=(_P,), set_id=(None, c_char_p), get_attributes=(_P,))
ATTRIBUTES = Interface(
    "1E5F0AEB-CC7F4533-A2544011-38AD5EE4",
    set_int=(_RESULT, c_char_p, c_int64),
    get_int=(_RESULT, c_char_p, POINTER(c_int64)),
    set_float=(_RESULT, c_char_p, c_double),
    get_float=(_RESULT, c_char_p, POINTER(c_double)),
    set_string=(_RESULT, c_char_p, POINTER(c_uint16)),
    get_string=(_RESULT, c_char_p, _P, c_uint32),
    set_binary=(_RESULT, c_char_p, _P, c_uint32),
    get_binary=(_RESULT, c_char_p, POINTER(_P), POINTER(c_uint32)),
)
RUN_LOOP = Interface(
    "18C35366-97764F1A-9C5B8385-7A871389",
    watch_file=(_RESULT, _P, c_int32),
    forget_files=(_RESULT, _P),
    start_timer=(_RESULT, _P, c_uint64),
    stop_timer=(_RESULT, _P),
)
FILE_HANDLER = Interface("561E65C9-13A0496F-813A2C35-654D7983", on_file=(None, c_int32))
TIMER_HANDLER = Interface("10BDD94F-41424774-821FAD8F-ECA72CA9", on_timer=(None,))

# The host's own that are compiled, and so need only their ids.
HANDLER = Interface("93A0BEA3-0BD045DB-8E890B0C-C1E46AC6")
CHANGES = Interface("A4779663-0BB64A56-B44384A8-466FEB9D")
QUEUE = Interface("01263A18-ED074F6F-98C9D356-4686F9BA")

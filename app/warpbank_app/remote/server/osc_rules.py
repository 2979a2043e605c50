"""What OSC may set. Whoever can send a packet can use it, so all that is not allowed here is refused."""

from collections.abc import Sequence
from typing import Any

from warpbank import WarpbankError
from warpbank._core import Choice, Curve, Number, NumberOr, Param, Points, Range, Toggle, declared, unknown
from warpbank._host import NativeInsert, find_plugin, plugin_origins
from warpbank.banks import BANKS

_PLAIN_KINDS = (Number, Toggle, Choice, NumberOr, Range, Points, Curve)  # these hold no free text
_PLAIN_KEYS = ("channels", "range_hz")  # nor do these, which every plugin has from its base
_NEVER = ("kind", "type", "id", "file", "state", "params", "param_ids", "preset", "isolate")


def _refusal(why: str) -> WarpbankError:
    return WarpbankError(f"{why}; use 'warpbank ctl' or the window")


def _declaration(owner: type, key: str) -> Param[Any]:
    params = {name.lower(): param for name, param in declared(owner, Param).items()}
    if key in _NEVER:
        raise _refusal(f"OSC cannot set {key}")
    if key not in params:
        raise unknown("key", key, (name for name in params if name not in _NEVER))
    return params[key]


def _shaped(param: Param[Any], arguments: Sequence[Any]) -> Any:
    """Many controllers send only flat lists of numbers, so 0 and 1 serve a switch, and Hz dB Hz dB a curve."""
    value = arguments[0] if len(arguments) == 1 else list(arguments)
    if isinstance(param, Toggle) and value in (0, 1):
        return bool(value)
    if isinstance(param, Points | Curve) and isinstance(value, list) and not any(isinstance(v, list) for v in value):
        return [value[at : at + 2] for at in range(0, len(value), 2)]
    return value


def _plugin_value(plugins: list[dict[str, Any]], index: str, keys: list[str], arguments: Sequence[Any]) -> Any:
    if index not in map(str, range(len(plugins))):
        raise WarpbankError(f"the preset has no plugin {index}; it has {len(plugins)}, numbered from 0")
    table = plugins[int(index)]
    owner = find_plugin(table["type"])
    is_native = issubclass(owner, NativeInsert)
    if table["type"] == "limiter" and any(other["type"] == "hearing" for other in plugins):
        raise _refusal("OSC cannot change the limiter of a hearing gain")
    if is_native and keys[0] == "params" and keys[1:]:
        if len(arguments) != 1 or not isinstance(arguments[0], int | float):
            raise _refusal("OSC gives a native plugin's parameter one number")
        if not table["enabled"]:  # only a plugin that runs can check the name
            raise _refusal("OSC cannot change a native plugin that is switched off")
        return arguments[0]
    key = ".".join(keys)
    param = _declaration(owner, key)
    if not isinstance(param, _PLAIN_KINDS) and key not in _PLAIN_KEYS:
        raise _refusal(f"OSC cannot set {key}")
    value = _shaped(param, arguments)
    is_foreign = is_native or plugin_origins().get(table["type"]) != "bundled"
    if key == "enabled" and value and not table["enabled"] and is_foreign:
        raise _refusal("OSC cannot switch on a plugin that is not bundled, since that loads code")
    return value


def allowed_value(preset: dict[str, Any], path: str, arguments: Sequence[Any]) -> Any:
    """The value that a message's arguments stand for. The preset's own check of it comes afterwards."""
    match path.lower().split("."):
        case ["bank", key]:
            return _shaped(_declaration(BANKS[preset["bank"]["kind"]], key), arguments)
        case ["plugins", index, key, *rest]:
            return _plugin_value(preset["plugins"], index, [key, *rest], arguments)
    raise WarpbankError("OSC sets one value, at an address such as /bank/warp, /plugins/0/gain_db or /bypass")

"""A VST3 bundle: its library, and the factory in it."""

import ctypes
import functools
import os
import platform
import sys
from ctypes import c_bool, c_char_p, c_long, c_void_p
from pathlib import Path

from ...._core import WarpbankError
from ..interface import Listed, close_at_exit, load_library, macos_binary, text
from . import abi
from .com import OK, Foreign, Interface, id_digits
from .host import application

_WINDOWS_FOLDERS = {"amd64": ("x86_64-win",), "arm64": ("arm64-win", "arm64x-win")}
_ENTRY, _EXIT = {"win32": ("InitDll", "ExitDll"), "darwin": ("bundleEntry", "bundleExit")}.get(
    sys.platform, ("ModuleEntry", "ModuleExit")
)


def _binary(bundle: Path) -> Path:
    """On Windows, older plugins are plain files."""
    if not bundle.is_dir():
        return bundle
    if sys.platform == "darwin":
        return macos_binary(bundle)
    machine, is_windows = platform.machine().lower(), sys.platform == "win32"
    for folder in _WINDOWS_FOLDERS.get(machine, ()) if is_windows else [f"{machine}-linux"]:
        files = sorted((bundle / "Contents" / folder).glob("*.vst3" if is_windows else "*.so"))
        if files:
            return min(files, key=lambda file: file.stem != bundle.stem)
    raise WarpbankError(f"it has no build for this system and processor ({machine})")


def _macos_bundle(bundle: Path) -> int:
    """A CFBundleRef, which is never released."""
    system, path = (
        ctypes.CDLL("/System/Library/Frameworks/CoreFoundation.framework/CoreFoundation"),
        os.fsencode(bundle),
    )
    make_url = ctypes.CFUNCTYPE(c_void_p, c_void_p, c_char_p, c_long, c_bool)
    url = make_url(("CFURLCreateFromFileSystemRepresentation", system))(None, path, len(path), True)
    return int(ctypes.CFUNCTYPE(c_void_p, c_void_p, c_void_p)(("CFBundleCreate", system))(None, url))


@functools.cache
def _factory(bundle: Path) -> Foreign:
    library = load_library(_binary(bundle))
    if not hasattr(library, "GetPluginFactory"):
        raise WarpbankError("it has no VST3 entry point")
    if hasattr(library, _ENTRY):
        handle = _macos_bundle(bundle) if sys.platform == "darwin" else library._handle
        if not ctypes.CFUNCTYPE(c_bool, c_void_p)((_ENTRY, library))(handle):
            raise WarpbankError("its library refused to start")
        close_at_exit(bundle, getattr(library, _EXIT, None))
    if not (address := ctypes.CFUNCTYPE(c_void_p)(("GetPluginFactory", library))()):
        raise WarpbankError("its library makes no plugins")
    factory = Foreign(address, abi.FACTORY)
    if newest := factory.viewed_as(abi.FACTORY_3):
        newest.set_host_context(application().address)
    return factory.viewed_as(abi.FACTORY_2) or factory


def plugins_in(bundle: Path) -> list[Listed]:
    factory, about, found = _factory(bundle), abi.FactoryInfo(), []
    factory.get_factory_info(about)
    for index in range(factory.count_classes()):
        info = abi.ClassInfo()
        if (
            getattr(factory, "get_class_info_2", factory.get_class_info)(index, info) == OK
            and info.category == abi.EFFECT_CLASS
        ):
            kinds = [kind for kind in text(info.subcategories).split("|") if kind not in ("Fx", "Mono", "Stereo")]
            key, name = id_digits(bytes(info.id)), text(info.name)
            found.append(Listed(key, name or key, name, text(info.vendor or about.vendor), ", ".join(kinds)))
    return found


def create(bundle: Path, class_id: bytes, interface: Interface) -> Foreign | None:
    made = c_void_p()
    is_made = _factory(bundle).create_instance(class_id, interface.id, made) == OK
    return Foreign(made.value, interface) if is_made and made.value else None

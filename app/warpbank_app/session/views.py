"""What the widgets are given to show. All of it is worked out off the window's thread."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warpbank import WarpbankError
from warpbank._analysis import alias_db, group_delay, impulse_responses, null_db
from warpbank._core import Choice, Param, declared
from warpbank._engine import Plan
from warpbank._host import NATIVE_FORMATS, registry
from warpbank._host.native import NativeDesign, locate
from warpbank.banks import BANKS, Bank
from warpbank.design import bark_coefficient, erb_coefficient

from .document import Document, tables
from .hearing_safety import UNLIMITED, is_amplifying, is_unlimited

Doubles = NDArray[np.float64]
Params = dict[str, Param[Any]]
NATIVE = NATIVE_FORMATS
_NOT_SHOWN = ("id", "params", "param_ids", "state", "preset")
_POOR_DB = -50.0


@dataclass(frozen=True, eq=False)
class PluginView:
    title: str
    summary: str
    params: Params
    native_params: Params  # those inside its `params` table
    values: dict[str, Any]
    problem: str
    native_values: Mapping[str, Any]  # in force, though its `params` may leave them to a state or a preset


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The document, and what is in force because of it."""

    serial: int  # of the last request that it reflects
    document: Document
    bank: dict[str, Any]
    bank_params: Params
    plugins: list[PluginView]
    choices: dict[str, Any]
    sample_rate: float
    latency: int
    bank_latency: int
    scales: dict[str, float]  # the warp coefficients of the scales of hearing, at this rate
    centers_hz: Doubles
    uses_bands: bool  # whether any plugin works on them
    problems: frozenset[str]  # the texts of all notices about the preset that still hold


@dataclass(frozen=True, eq=False)
class Measurement:
    """Of a bank, on the running kernels."""

    null_db: float
    alias_db: float
    advice: str
    centers_hz: Doubles
    hz: Doubles
    shapes_db: Doubles  # [band, frequency]
    group_delay_ms: Doubles  # at `hz`
    times_ms: Doubles
    impulse_response: Doubles


@functools.lru_cache(maxsize=64)
def _native(kind: str, id: str) -> tuple[str, Params, Params]:
    """Its name, its parameters, and the menu of its own presets. Cards are kept while these are the same objects."""
    plugin = locate(kind, id)
    menu: Params = (
        {"preset": Choice("", ["", *plugin.presets], help="One of the plugin's own")} if plugin.presets else {}
    )
    return plugin.name, plugin.params(), menu


def native_problem(table: Mapping[str, Any]) -> str:
    """Why a native plugin cannot be loaded, or nothing."""
    try:
        if table["type"] in NATIVE:
            _native(table["type"], table["id"])
    except WarpbankError as error:
        return str(error)
    return ""


def _plugin_view(table: dict[str, Any], problem: str, design: object) -> PluginView:
    kind, missing = table["type"], native_problem(table)
    try:
        plugin = registry.find_plugin(kind)
    except WarpbankError as error:  # a plugin that is switched off, whose file has since broken
        return PluginView(kind, "", {}, {}, table, str(error), {})
    title, params, own = kind, declared(plugin, Param), {}
    if kind in NATIVE:
        name, own, menu = (table["id"], {}, {}) if missing else _native(kind, table["id"])
        title = f"{name} ({kind.upper()})"
        params = menu | {key: param for key, param in params.items() if key not in _NOT_SHOWN}
    in_force = design.params_in_force() if isinstance(design, NativeDesign) else table.get("params", {})
    return PluginView(title, registry.summary_of(plugin), params, own, table, missing or problem, in_force)


def snapshot(
    serial: int, document: Document, plan: Plan, faults: Mapping[str, str], file_errors: Mapping[str, str]
) -> Snapshot:
    """`faults` are by a plugin's path, and `file_errors` by its type."""
    bank, data, plugins = plan.bank, tables(document.preset), []
    problems = {**{notice.setting: notice.text for notice in reversed(plan.notices)}, **faults}
    designs = dict(zip(plan.paths, (*plan.in_bank, *plan.inserts), strict=True))
    for index, table in enumerate(data["plugins"]):
        danger = UNLIMITED if is_amplifying(table) and is_unlimited(data["plugins"]) else ""
        problem = danger or file_errors.get(table["type"]) or problems.get(f"plugins.{index}", "")
        plugins.append(_plugin_view(table, problem, designs.get(f"plugins.{index}")))
    params = declared(BANKS[data["bank"]["kind"]], Param)
    scales = {"Bark": bark_coefficient(bank.sample_rate), "ERB": erb_coefficient(bank.sample_rate)}
    standing = [*(notice.text for notice in plan.notices), *faults.values(), *(view.problem for view in plugins)]
    return Snapshot(
        serial,
        document,
        data["bank"],
        params,
        plugins,
        bank.choices(),
        bank.sample_rate,
        plan.latency,
        bank.latency,
        scales,
        bank.bands.centers_hz,
        bool(plan.in_bank),
        frozenset(filter(None, standing)),
    )


def _advice(bank: Bank, null: float, alias: float) -> str:
    if bank.notices:
        return str(bank.notices[0])
    choices = bank.choices()
    if null > _POOR_DB and choices.get("full_depth", 1) == 0:
        return "with no compensator, some bands come late and attacks smear"
    if null > _POOR_DB and choices.get("depth", 0) < choices.get("full_depth", 0):
        return "the depth is too low: some bands come late, and attacks smear"
    if alias > _POOR_DB:
        return "this bank aliases once the bands' gains differ" + ("; lower the hop" if "hop" in choices else "")
    return "this bank does not rebuild the sound exactly" if null > _POOR_DB else ""


def measure(bank: Bank) -> Measurement:
    rate, responses = bank.sample_rate, impulse_responses(bank)
    null, alias = null_db(responses, bank.latency), alias_db(impulse_responses(bank, unequal_gains=True))
    hz, times = np.geomspace(20, rate / 2, 400), np.arange(responses.shape[1])
    delays = group_delay(responses)
    delay = np.interp(hz, np.linspace(0, rate / 2, delays.size), delays)
    steady = responses.mean(axis=0)
    shown = slice(0, int(1.15 * np.flatnonzero(np.abs(steady) >= 1e-3 * np.abs(steady).max())[-1]) + 32)
    shapes_db = 20 * np.log10(bank.band_shapes(hz) + 1e-9)
    advice, centers_hz = _advice(bank, null, alias), bank.bands.centers_hz
    return Measurement(
        null, alias, advice, centers_hz, hz, shapes_db, 1000 * delay / rate, 1000 * times[shown] / rate, steady[shown]
    )

import tracemalloc
import zipfile
from pathlib import Path

import pytest

from tests.importing.support import parsed, plugins
from warpbank import WarpbankError
from warpbank._import.importer import _read
from warpbank._import.reading import Reading

HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE HealthData [\n<!ATTLIST broken\n<!ELEMENT a EMPTY>\n]>\n'
RECORD = '<Record type="HKQuantityTypeIdentifierStepCount" value="12" note="' + "x" * 400 + '"/>\n'


def audiogram(date, left, right):
    points = f'<SensitivityPoint frequencyValue="500" frequencyUnit="Hz" leftEarValue="{left}" leftEarUnit="dBHL"/>'
    points += f'<SensitivityPoint frequencyValue="4" frequencyUnit="kHz" leftEarValue="50" rightEarValue="{right}"/>'
    return f'<Audiogram sourceName="Health" startDate="{date}"><MetadataEntry key="a" value="1"/>{points}</Audiogram>'


def export(records=1):
    tests = audiogram("2024-05-06 09:00:00 -0800", 20.125, 60), audiogram("2024-05-06 11:00:00 +0100", 5, 6)
    return f"{HEAD}<HealthData>{RECORD * records}{''.join(tests)}</HealthData>"


def test_the_newest_audiogram_is_taken_unless_another_is_picked():
    (hearing, limiter), messages = parsed(export())
    assert (hearing["left"], hearing["right"]) == ([[500, 20.125], [4000, 50]], [[4000, 60]])
    assert limiter["type"] == "limiter"
    assert "--pick '2024-05-06 11:00:00 Health'" in messages[0]
    assert "right ear has no value at 500 Hz" in messages[1]
    assert plugins(export(), pick="11:00")[0]["right"] == [[4000, 6]]


def test_a_large_zip_is_streamed():
    with zipfile.ZipFile("export.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("apple_health_export/export_cda.xml", "<ClinicalDocument/>")
        archive.writestr("apple_health_export/Exportar.xml", export(100_000))
    tracemalloc.start()
    hearing = _read(Reading(Path("export.zip"))).plugins[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert hearing["right"] == [(4000, 60)]
    assert peak < 100_000 * len(RECORD) / 4


@pytest.mark.parametrize(
    ("text", "encoding", "cause"),
    [
        (f"<HealthData>{RECORD}</HealthData>", "utf-8", "no audiogram"),
        (export()[:-200], "utf-8", "not valid XML"),
        (export().replace("dBHL", "dBSPL"), "utf-8", "must be dBHL"),
        ("<HealthData>" + "<a>" * 100, "utf-8", "32 levels"),
        ('<HealthData a="' + "x" * 10 * 2**20, "utf-8", "8 MiB a tag"),
        ('<!DOCTYPE HealthData [<!ENTITY a "b">]><HealthData c="&a;"/>', "utf-8", "undefined entity"),
        ('<!DOCTYPE HealthData [<!ENTITY a "b">]><HealthData c="&a;"/>', "utf-16", "declares XML entities"),
        ("<ClinicalDocument/>", "utf-8", "it is XML, but neither"),
    ],
    ids=range(8),
)
def test_refusals_name_the_cause(text, encoding, cause):
    with pytest.raises(WarpbankError, match=cause):
        parsed(text, encoding=encoding)

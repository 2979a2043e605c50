"""What is remembered, and which device is chosen, for cases that no null sink can show."""

import json

import pytest

from warpbank import load_preset
from warpbank.live._server import AppStream, Endpoint, View
from warpbank_app.routing import Switches
from warpbank_app.routing.memory import Memory
from warpbank_app.routing.output_choice import OutputChoice

WHOLE = {"format": 1, "outputs": {}, "window": {}}


def test_the_sockets_of_one_card_have_a_preset_each():
    memory, phones = Memory(pytest.fail), Endpoint("card", "Card", "headphones")
    memory.remember(phones.key, "Headphones", load_preset("warm"))
    assert memory.preset_of(phones.key) == load_preset("warm")
    assert memory.preset_of(Endpoint("card", "Card", "speaker").key) is None


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[1",
        json.dumps({**WHOLE, "format": 2}),
        json.dumps({**WHOLE, "outputs": {"card": 1}}),
        json.dumps({**WHOLE, "outputs": {"card": {"title": "Card", "preset": {"format": 1, "bank": {"size": 7}}}}}),
        json.dumps({**WHOLE, "window": {"left_out": [1]}}),
        json.dumps({**WHOLE, "window": {"microphone_channel": 2**40}}),
        json.dumps({**WHOLE, "window": {"system_sound": "yes"}}),
    ],
)
def test_a_damaged_file_is_told_of_and_kept(text):
    complaints = []
    memory = Memory(complaints.append)
    memory.file.parent.mkdir(parents=True)
    memory.file.write_text(text)
    assert (memory.preset_of("card"), memory.switches()) == (None, Switches())
    (copy,) = memory.file.parent.glob("system.unread-*")
    assert (copy.read_text(), [str(copy) in complaint for complaint in complaints]) == (text, [True])


@pytest.mark.parametrize(("is_aimed", "chosen"), [(False, "card"), (True, "effects")])
def test_a_filter_that_plays_to_the_default_is_passed_over(is_aimed, chosen):
    sinks = Endpoint("warpbank", ""), Endpoint("card", ""), Endpoint("effects", "", group="group 1")
    view = View(True, "effects", "", sinks, (), (AppStream(1, "card", group="group 1", is_aimed=is_aimed),))
    choice = OutputChoice(None)
    choice.note(view)
    assert choice.output(view).name == chosen

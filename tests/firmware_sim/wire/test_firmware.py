"""Replies and registers, word for word as the real firmwares have them."""

import base64
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim.wire.chip import Conversions
from firmware_sim.wire.cyton import CytonFirmware
from firmware_sim.wire.firmware import LONGEST_INPUT
from firmware_sim.wire.hackeeg import HackEEGFirmware


def one_sample(microvolts=1000.0):
    no = np.zeros(1, dtype=bool)
    return Conversions(np.zeros(1), np.full((1, 8), microvolts), np.zeros((1, 8), bool), no, no)


def ask(board, command, *parameters):
    line = json.dumps({"COMMAND": command, "PARAMETERS": parameters or None}) + "\n"
    return json.loads(board.respond(line.encode(), 0.0))


@pytest.fixture
def hackeeg():
    board = HackEEGFirmware()
    assert board.respond(b"jsonlines\n", 0.0) == b'{"STATUS_CODE":200,"STATUS_TEXT":"Ok"}\r\n'
    return board


def test_a_hackeeg_in_text_mode_does_not_know_json():
    reply = HackEEGFirmware().respond(b'{"COMMAND":"nop"}\n', 0.0)
    assert reply == b"406 Error: Unrecognized command.\r\n\r\n"


def test_the_text_parser_swallows_json_that_is_sent_along_with_jsonlines():
    board = HackEEGFirmware()
    replies = board.respond(b'wreg 05 60\nrdatac\njsonlines\n{"COMMAND":"sdatac"}\n', 0.0)
    assert replies.endswith(b'"Ok"}\r\n406 Error: Unrecognized command.\r\n\r\n')
    assert board.streaming
    assert ask(board, "sdatac")["STATUS_CODE"] == 200


def test_hackeeg_errors(hackeeg):
    assert json.loads(hackeeg.respond(b"jsonlines\n", 0.0))["STATUS_CODE"] == 400
    assert ask(hackeeg, "dance")["STATUS_CODE"] == 406
    assert ask(hackeeg, "rdatac") == {"STATUS_CODE": 502, "STATUS_TEXT": "No Active Channels"}


def test_a_streaming_hackeeg_ignores_stop_and_register_writes(hackeeg):
    assert [ask(hackeeg, "rreg", address)["DATA"] for address in (0, 3)] == [0x3E, 0xE0]
    for command in [("wreg", 5, 0x60), ("rdatac",), ("stop",), ("wreg", 5, 0x10)]:
        assert ask(hackeeg, *command)["STATUS_TEXT"] == "Ok"
    assert hackeeg.streaming
    ask(hackeeg, "sdatac")
    assert ask(hackeeg, "rreg", 5)["DATA"] == 0x60


def test_hackeeg_reset_takes_its_time_and_keeps_the_mode(hackeeg):
    ask(hackeeg, "wreg", 1, 0x95)
    assert hackeeg.respond(b'{"COMMAND":"reset"}\n', 0.0) + hackeeg.respond(b"", 1.0) == b""
    assert json.loads(hackeeg.respond(b"", 1.2))["STATUS_CODE"] == 200
    assert hackeeg.fs == 250


@pytest.mark.parametrize(
    ("commands", "length"),
    [(b"", 50), (b"hex\n", 72), (b"jsonlines\n", 65), (b"messagepack\n", 44)],
)
def test_the_length_of_a_hackeeg_frame_in_each_mode(commands, length):
    board = HackEEGFirmware()
    board.respond(commands, 0.0)
    assert len(board.encode(one_sample())) == length


@pytest.mark.parametrize(("setting", "count"), [("60", 44_739), ("00", 1864), ("81", 0)])
def test_the_channel_register_shapes_the_counts(setting, count):
    board = HackEEGFirmware()
    board.respond(f"wreg 05 {setting}\n".encode(), 0.0)
    assert int.from_bytes(base64.b64decode(board.encode(one_sample()))[11:14]) == count


@pytest.mark.parametrize(
    ("command", "reply"),
    [
        (b"V", b"v3.1.5$$$"),
        (b"d", b"updating channel settings to default$$$"),
        (b"D", b"060110$$$"),
        (b"~~", b"Success: Sample rate is 250Hz$$$"),
        (b"x1060110X", b"Success: Channel set for 1$$$"),
        (b"z110Z", b"Success: Lead off set for 1$$$"),
        (b"//", b"Success: default$$$"),
        (b"<", b"Time stamp ON$$$"),
        (b"bVs", b""),
    ],
)
def test_cyton_replies(command, reply):
    assert CytonFirmware().respond(command, 0.0) == reply


def test_the_cyton_banner_and_the_timeout_of_a_command_take_their_time():
    board = CytonFirmware()
    assert board.respond(b"bv", 0.0) + board.respond(b"", 0.5) == b""
    assert board.respond(b"x1", 1.0).endswith(b"Firmware: v3.1.2\n$$$")
    assert not board.streaming
    assert board.respond(b"", 2.1).startswith(b"Timeout processing multi byte")


def test_a_stock_cyton_acknowledges_500_hz_and_starts_at_250_with_default_channels():
    board = CytonFirmware()
    assert board.respond(b"~5", 0.0) == b"Success: Sample rate is 500Hz$$$"
    board.respond(b"x1000110Xb", 0.0)
    assert board.fs == 250
    assert int.from_bytes(board.encode(one_sample())[2:5]) == 44_739


WORDS = [
    b"\n",
    b"jsonlines\n",
    b"wreg ",
    b"rreg ",
    b"ff ",
    b"x",
    b"X",
    b"z",
    b"~",
    b"/",
    b"1",
    b"8",
]
WORDS += [b'{"COMMAND":"wreg","PARAMETERS":', b"[1,7]}\n", b"[1.5]}\n", b'"a"}\n', b"7}\n", b"[]\n"]


@pytest.mark.parametrize("firmware", [HackEEGFirmware, CytonFirmware])
@given(pieces=st.lists(st.sampled_from(WORDS) | st.binary(max_size=9), max_size=60))
def test_no_input_crashes_a_firmware(firmware, pieces):
    board = firmware()
    for at, piece in enumerate([*pieces, b"?" * 2 * LONGEST_INPUT]):
        board.respond(piece, at / 10)
        assert board.encode(one_sample())
        assert len(board._input) <= LONGEST_INPUT

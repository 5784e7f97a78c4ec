#!/usr/bin/env python3
"""Saves each party's audio of one live Moh call to a file of its own, in this folder. See docs/live-audio.md.

usage: MOH_TOKEN=... live-audio.py ws://127.0.0.1:8060 UUID
It needs websocket-client: "apt install python3-websocket" or "pip install websocket-client".
"""
import json
import os
import struct
import sys
import time
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request, urlopen

import websocket

# These codecs have 8,000 bytes a second, one for each tick of the RTP clock. Each has its byte of silence, and ffmpeg's name for it.
RAW = {"PCMU": (b"\xff", "mulaw -ar 8000"), "PCMA": (b"\xd5", "alaw -ar 8000"), "G722": (b"\xfa", "g722")}
files = {}
offsets = {}
began = None


def save(stream, packet):
    """Takes one RTP packet, whose header has 12 bytes. A transcriber would take the audio from here."""
    global began
    began = began or time.monotonic()
    silence, ffmpeg_format = RAW.get(stream["codec"], (None, None))
    name = f"{stream['label']}.{stream['codec'].lower()}{'' if silence else '.rtp'}"
    if name not in files:
        files[name] = open(name, "wb", buffering=0)
        print(f"To play {name}: ffplay -f {ffmpeg_format} {name}" if silence else
              f"{name} is not an audio file: it holds RTP packets, each after its length in two bytes.", flush=True)
    file = files[name]
    if not silence:
        file.write(struct.pack(">H", len(packet)) + packet)
        return

    # The timestamp places a packet. Its arrival places the first one, and any whose timestamp has jumped by over a second.
    timestamp, ssrc = struct.unpack_from(">II", packet, 4)
    arrival = int((time.monotonic() - began) * 8000)
    if ssrc not in offsets or abs(timestamp + offsets[ssrc] - arrival) > 8000:
        offsets[ssrc] = arrival - timestamp
    position = max(0, timestamp + offsets[ssrc])
    file.write(silence * (position - file.seek(0, os.SEEK_END)))
    file.seek(position)
    file.write(packet[12:])


def read(socket):
    streams = {}
    while True:
        opcode, message = socket.recv_data()
        if opcode == websocket.ABNF.OPCODE_CLOSE:
            print(message[2:].decode())
            return
        if opcode == websocket.ABNF.OPCODE_BINARY:
            # 10 bytes of WSM come before the packet.
            save(streams[struct.unpack_from(">I", message, 2)[0]], message[10:])
            continue
        print(message.decode(), flush=True)
        streams = {}
        for stream in json.loads(message)["streams"]:
            twins = sum(other["party"] == stream["party"] for other in streams.values())
            streams[stream["ssrc"]] = {**stream, "label": f"{stream['party']}{twins + 1 if twins else ''}"}


def reason(url, headers, status):
    """The library drops the body of a refusal, and a plain request gets the same one."""
    try:
        urlopen(Request("http" + url[2:], headers=headers), timeout=5)
    except HTTPError as refusal:
        if refusal.code == status and "json" in refusal.headers.get_content_type():
            return json.load(refusal).get("detail", "")
    except OSError:
        pass
    return ""


if len(sys.argv) != 3 or not sys.argv[1].startswith(("ws://", "wss://", "http://", "https://")):
    sys.exit(__doc__)
server = sys.argv[1].rstrip("/")
server = "ws" + server[4:] if server.startswith("http") else server
url = f"{server}/api/v1/calls/{quote(sys.argv[2], safe='')}/media"
headers = {"Authorization": f"Bearer {os.environ['MOH_TOKEN']}"} if os.environ.get("MOH_TOKEN") else {}
try:
    read(websocket.create_connection(url, header=headers))
except websocket.WebSocketBadStatusException as refusal:
    sys.exit(f"Moh refused with HTTP {refusal.status_code}. {reason(url, headers, refusal.status_code)}")
except (websocket.WebSocketException, OSError, ValueError) as error:
    sys.exit(f"Stopped reading from {server}: {error}")
except KeyboardInterrupt:
    sys.exit(130)

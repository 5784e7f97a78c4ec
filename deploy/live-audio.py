#!/usr/bin/env python3
"""Saves each party's audio of one live Moh call to a file of its own. See docs/live-audio.md.

usage: MOH_TOKEN=... live-audio.py ws://127.0.0.1:8060 UUID
It needs websocket-client: "apt install python3-websocket" or "pip install websocket-client".
"""
import json
import os
import struct
import sys
from urllib.parse import quote

import websocket

server, call = sys.argv[1:]
token = os.environ.get("MOH_TOKEN")
try:
    socket = websocket.create_connection(
        f"{server}/api/v1/calls/{quote(call, safe='')}/media", header=[f"Authorization: Bearer {token}"] if token else [])
except websocket.WebSocketBadStatusException as refusal:
    sys.exit(f"Moh refused: HTTP {refusal.status_code}")

streams = {}
while True:
    opcode, message = socket.recv_data()
    if opcode == websocket.ABNF.OPCODE_CLOSE:
        print(message[2:].decode())
        break
    if opcode == websocket.ABNF.OPCODE_TEXT:
        print(message.decode(), flush=True)
        streams = {stream["ssrc"]: stream for stream in json.loads(message)["streams"]}
        continue

    # 10 bytes of WSM and 12 of RTP come before the audio. A transcriber would take the audio from here.
    (ssrc,) = struct.unpack_from(">I", message, 2)
    stream = streams[ssrc]
    with open(f"{stream['party']}.{stream['codec'].lower()}", "ab") as file:
        file.write(message[22:])

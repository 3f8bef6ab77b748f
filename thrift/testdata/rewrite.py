"""Reads messages with generated code, and writes them again.

The argument is the protocol. Input and output have one message a line, in hex.
"""
import gc
import re
import sys
from pathlib import Path

from thrift.protocol.TBinaryProtocol import TBinaryProtocolFactory
from thrift.protocol.TCompactProtocol import TCompactProtocolFactory
from thrift.TSerialization import deserialize, serialize

# A vendor's model makes half a million lines. Python compiles them faster a class
# at a time than as one module, and nothing that they define is garbage.
gc.disable()
generated = {"__name__": "ncwire.ttypes"}
source = Path("gen-py/ncwire/ttypes.py").read_text(encoding="utf-8")
for part in re.split(r"(?m)^(?=class |all_structs\.append)", source):
    exec(part, generated)
Message = generated["Message"]

protocol = {"binary": TBinaryProtocolFactory, "compact": TCompactProtocolFactory}[sys.argv[1]]()
for line in sys.stdin:
    print(serialize(deserialize(Message(), bytes.fromhex(line), protocol), protocol).hex())

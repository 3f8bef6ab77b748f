"""Reads messages with generated code, and writes them again.

The argument is the protocol. Input and output have one message a line, in hex.
"""
import sys

sys.path.insert(0, "gen-py")

from ncwire.ttypes import Message
from thrift.protocol.TBinaryProtocol import TBinaryProtocolFactory
from thrift.protocol.TCompactProtocol import TCompactProtocolFactory
from thrift.TSerialization import deserialize, serialize

protocol = {"binary": TBinaryProtocolFactory, "compact": TCompactProtocolFactory}[sys.argv[1]]()
for line in sys.stdin:
    print(serialize(deserialize(Message(), bytes.fromhex(line), protocol), protocol).hex())

"""Runs a scenario with ncclient: client.py SCENARIO HOST PORT USER KEY KNOWN_HOSTS"""

import sys
from pathlib import Path

from ncclient import manager
from ncclient.operations import RPCError

scenario, host, port, user, key, known_hosts = sys.argv[1:]

INTERFACES = "urn:ietf:params:xml:ns:yang:ietf-interfaces"
IF_TYPES = "urn:ietf:params:xml:ns:yang:iana-if-type"
DESCRIPTION = "café <&> ]]>]]> ##"
FILTER = ("subtree", f'<interfaces xmlns="{INTERFACES}"/>')
CONFIG = f"""<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" xmlns:t="{IF_TYPES}">
  <interfaces xmlns="{INTERFACES}">
    <interface>
      <name>test0</name>
      <description>café &lt;&amp;&gt; ]]&gt;]]&gt; ##</description>
      <type>t:ethernetCsmacd</type>
    </interface>
  </interfaces>
</config>"""


def connect() -> manager.Manager:
    return manager.connect(
        host=host, port=int(port), username=user, key_filename=key,
        hostkey_b64=Path(known_hosts).read_text().split()[2],
        allow_agent=False, look_for_keys=False, timeout=60,
    )


def edit() -> None:
    """Edits under a lock that keeps a second session out, and reads the edit back."""
    with connect() as first, connect() as second:
        with first.locked("running"):
            first.edit_config(target="running", config=CONFIG)
            try:
                second.lock("running")
                raise AssertionError("two sessions held the lock")
            except RPCError as refusal:
                assert refusal.tag == "lock-denied", refusal.tag
                assert f">{first.session_id}<" in refusal.info, refusal.info
        data = second.get_config("running", filter=FILTER).data_ele
        assert data.findtext(f".//{{{INTERFACES}}}description") == DESCRIPTION
        identity = data.find(f".//{{{INTERFACES}}}type")
        prefix, name = identity.text.strip().split(":")
        assert (identity.nsmap[prefix], name) == (IF_TYPES, "ethernetCsmacd"), identity.nsmap


def subscribe() -> None:
    """Hears of another session's edit, and fetches a schema."""
    with connect() as listener, connect() as editor:
        listener.create_subscription()
        editor.edit_config(target="running", config=CONFIG)
        notification = listener.take_notification(timeout=60).notification_xml
        assert f"<username>{user}</username>" in notification, notification
        assert editor.get_schema("ietf-netconf-exi").data.startswith("module ietf-netconf-exi {")


{"edit": edit, "subscribe": subscribe}[scenario]()
print("passed")

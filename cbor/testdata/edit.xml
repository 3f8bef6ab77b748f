<rpc xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0"
     xmlns:t="urn:example:trace" message-id="101" t:span="7">
  <edit-config>
    <target><candidate/></target>
    <default-operation>none</default-operation>
    <config>
      <top xmlns="urn:example:every" xmlns:ev="urn:example:every" xmlns:more="urn:example:every-more">
        <tag>first</tag>
        <port nc:operation="replace" ev:weight="-3">
          <id>1</id>
          <power xmlns="urn:example:every-more"><medium>more:radio</medium></power>
        </port>
        <tag ev:note="late">second</tag>
        <price>12.5</price>
        <alarms>major remote</alarms>
        <target>/ev:top/ev:port[ev:id='1']/ev:name</target>
        <u8>many</u8>
      </top>
      <page xmlns="urn:example:page" lang="en">one <b>two</b><site xmlns="urn:example:every-more"><city>Oslo</city></site></page>
    </config>
  </edit-config>
</rpc>

<rpc message-id="7" xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0" user="ann">
  <edit-config>
    <target><running/></target>
    <config>
      <top xmlns="urn:shop" xmlns:s="urn:shop">
        <u32 nc:operation="delete">5</u32>
        <u64>18446744073709551615</u64>
        <flag/>
        <kind xmlns:e="urn:extra">e:pear</kind>
        <tag>a</tag>
        <tag s:rank="2">b</tag>
        <item nc:operation="create"><shelf>é</shelf><id>1</id><box/></item>
        <any s:rank="1"><note xmlns="urn:other">hi</note></any>
        <text xmlns="urn:extra">added</text>
        <i8>too big</i8>
      </top>
    </config>
  </edit-config>
</rpc>

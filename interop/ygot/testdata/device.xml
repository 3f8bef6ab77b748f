<rpc-reply xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" xmlns:t="urn:lab:types" message-id="1">
  <data>
    <interfaces xmlns="urn:lab:device">
      <interface>
        <name>eth0</name>
        <config><name>eth0</name><description>to &lt;core&gt; &amp; "édge"</description><mtu>9000</mtu><enabled>true</enabled><medium>t:fibre</medium></config>
        <state>
          <name>eth0</name><mtu>1500</mtu><enabled>false</enabled><medium>t:copper</medium><oper-status>DOWN</oper-status>
          <counters><in-octets>18446744073709551615</in-octets><in-errors>0</in-errors></counters>
        </state>
        <units>
          <unit><config><index>10</index><address>192.0.2.1</address><address>2001:db8::1</address></config><index>10</index></unit>
          <unit><index>2</index><state><index>2</index><address>192.0.2.2</address></state></unit>
        </units>
      </interface>
      <interface xmlns:r="urn:lab:radio">
        <name>wlan0</name>
        <config><name>wlan0</name><medium>r:air</medium><r:channel>11</r:channel></config>
        <state><r:channel>6</r:channel></state>
        <r:antenna><r:config><r:tilt>-4</r:tilt></r:config><r:state><r:tilt>-3</r:tilt></r:state></r:antenna>
      </interface>
    </interfaces>
    <protocols xmlns="urn:lab:device">
      <protocol><kind>t:bgp</kind><name>main</name><config><kind>t:bgp</kind><name>main</name><distance>20</distance></config></protocol>
      <protocol><state><distance>1</distance></state><name>main</name><kind>t:static</kind></protocol>
    </protocols>
    <segments xmlns="urn:lab:device">
      <segment><label>100</label><config><label>100</label><stack>300</stack><stack>IMPLICIT_NULL</stack><stack>200</stack></config></segment>
      <segment><label>NO_LABEL</label><state><label>NO_LABEL</label><stack>16</stack></state></segment>
    </segments>
    <rules xmlns="urn:lab:device">
      <rule>
        <name>z-first</name>
        <config><name>z-first</name><action>DROP</action></config>
        <hops>
          <hop><address>192.0.2.9</address><weight>-1</weight></hop>
          <hop><address>192.0.2.1</address><weight>5</weight></hop>
        </hops>
      </rule>
      <rule><name>a-second</name><state><action>ACCEPT</action></state></rule>
    </rules>
    <system xmlns="urn:lab:device">
      <config>
        <i8>-128</i8><i16>32767</i16><i32>-2147483648</i32><i64>-9223372036854775808</i64><u8>255</u8><u64>9007199254740993</u64>
        <gain>-3.07</gain><fine>1.234567890123456</fine><secret>AAH/</secret><locked/><banner> two  words </banner>
        <first-label>NO_LABEL</first-label>
        <levels>0.1</levels><levels>2.5</levels><certificates>AQ==</certificates><certificates>AgM=</certificates>
        <states>TESTING</states><states>UP</states><media>t:copper</media><media xmlns:r="urn:lab:radio">r:air</media>
        <mixed>-5</mixed><mixed>true</mixed><mixed>DOWN</mixed><mixed>t:bgp</mixed><mixed>words</mixed>
        <limit>12</limit>
      </config>
      <state>
        <i8>1</i8><gain>0.25</gain><secret>AA==</secret><locked/><banner/><first-label>100</first-label>
        <mixed>t:static</mixed><mixed>UP</mixed><mixed>false</mixed>
      </state>
      <offset>-60</offset>
      <ssh/>
      <events><event><state><text>up</text></state></event><event><state><text>up</text></state></event></events>
    </system>
  </data>
</rpc-reply>

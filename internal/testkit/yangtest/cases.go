package yangtest

// Messages returns small messages for [Schema] that show each rule of the
// binding, as seeds for fuzzing.
func Messages() []string {
	messages := make([]string, len(cases))
	for i, c := range cases {
		messages[i] = Expand(c.in)
	}
	return messages
}

// cases holds messages in the shorthand of [Expand], what they come back as if
// that differs, and the path at which a strict codec refuses them.
var cases = []struct{ name, in, want, misfit string }{
	{name: "spelling",
		in:   `<top EV><i8>+07</i8><price> 1.50 </price><alarms>far  minor</alarms><present> </present><text> 07 </text><medium>fibre</medium></top>`,
		want: `<top EV EV:><i8>7</i8><price>1.5</price><alarms>minor far</alarms><present/><text> 07 </text><medium>ev:fibre</medium></top>`},
	{name: "presence", in: `<top EV><u8>0</u8><flag>false</flag><text/><octets/><alarms/><state>unknown</state><options/></top>`},
	{name: "blank container", in: "<top EV>\n</top>", want: `<top EV/>`},
	{name: "comments", in: `<top EV><!-- a --><u8>1<!-- b -->2</u8><?c d?></top>`, want: `<top EV><u8>12</u8></top>`},
	{name: "interleaved",
		in:   `<top EV><tag>b</tag><port><id>2</id></port><tag>a</tag><u8>1</u8><port><id>1</id></port><tag>c</tag></top>`,
		want: `<top EV><tag>b</tag><tag>a</tag><tag>c</tag><port><id>2</id></port><port><id>1</id></port><u8>1</u8></top>`},
	{name: "late keys",
		in:   `<top EV EV:><port><route><metric>1</metric><prefix>p</prefix><medium>ev:fibre</medium></route><id>1</id></port></top>`,
		want: `<top EV EV:><port><id>1</id><route><medium>ev:fibre</medium><prefix>p</prefix><metric>1</metric></route></port></top>`},
	{name: "no key", in: `<top EV><port><name>a</name><vlan>1</vlan></port><port/></top>`},
	{name: "parameters",
		in:   `<rpc NC><ping EV><vrf MORE>v</vrf><timing><timeout>2</timeout><interval>1</interval></timing><via>b</via><host>h</host><via>a</via></ping></rpc>`,
		want: `<rpc NC><ping EV><host>h</host><via>b</via><via>a</via><timing><interval>1</interval><timeout>2</timeout></timing><vrf MORE>v</vrf></ping></rpc>`},
	{name: "output",
		in:   `<rpc-reply NC message-id="1"><lost EV>0</lost><sent EV>2</sent></rpc-reply>`,
		want: `<rpc-reply NC message-id="1"><sent EV>2</sent><lost EV>0</lost></rpc-reply>`},
	{name: "output and a warning",
		in: `<rpc-reply NC><finished EV>now</finished><rpc-error><error-severity>warning</error-severity></rpc-error></rpc-reply>`},
	{name: "envelope attributes", in: `<rpc NC xmlns:t="urn:t" message-id="a&quot;b" t:trace="t:1" plain="&#10;"><commit/></rpc>`},
	{name: "xpath filter", in: `<rpc NC EV:><get><filter type="xpath" select="/ev:top[ev:u8 > 1]"/></get></rpc>`},
	{name: "error",
		in: `<rpc-reply NC EV:><rpc-error><error-type>rpc</error-type><error-tag>bad-element</error-tag><error-path>/ev:top/ev:u8</error-path>` +
			`<error-message xml:lang="en">No</error-message><error-info><bad-element>u8</bad-element></error-info></rpc-error></rpc-reply>`},
	{name: "hello", in: `<hello NC><capabilities><capability>urn:a</capability><capability>urn:b</capability></capabilities><session-id>4</session-id></hello>`},
	{name: "edit",
		in: `<config NC NC: EV: xmlns:y="urn:ietf:params:xml:ns:yang:1"><top EV><tag nc:operation="create" y:insert="after" y:value="a">b</tag>` +
			`<port><id>1</id><route y:insert="before" y:key="[ev:prefix='p']"/></port></top></config>`},
	{name: "prefix in a string", in: `<top EV xmlns:p="urn:p"><text>p:eth</text></top>`},
	{name: "anydata", in: `<top EV><extra><site MORE><city>Oslo</city></site><x xmlns="urn:x">1</x></extra><blob>text <b>bold</b></blob></top>`},
	{name: "foreign", in: `<top EV xmlns:n="urn:ncwire:yang:envelope"><blob n:format="json">[true,null,{"a":-1.5}]</blob></top>`},
	{name: "foreign CBOR", in: `<top EV xmlns:n="urn:ncwire:yang:envelope"><blob n:format="cbor">gUEB</blob></top>`},
	{name: "foreign but broken", in: `<top EV xmlns:n="urn:ncwire:yang:envelope"><blob n:format="json">[true</blob></top>`},

	{name: "unknown element", misfit: "/top/new",
		in:   `<top EV><new>1</new><u8>1</u8></top>`,
		want: `<top EV><u8>1</u8><new>1</new></top>`},
	{name: "bad entry of a leaf-list", misfit: "/top/port/vlan",
		in: `<top EV><port><id>1</id><vlan>1</vlan><vlan>x</vlan><vlan>3</vlan></port></top>`},
	{name: "subtree filter", misfit: "/rpc/get/filter/top/port/id",
		in: `<rpc NC><get><filter type="subtree"><top EV><port><id/><name>a</name></port></top></filter></get></rpc>`},
	{name: "bad parameter", misfit: "/rpc/ping/count", in: `<rpc NC><ping EV><host>h</host><count>many</count><verbose/></ping></rpc>`},
	{name: "repeats", misfit: "/top/u8",
		in:   `<top EV><u8>1</u8><u8>2</u8><options/><options><u8>3</u8></options></top>`,
		want: `<top EV><u8>1</u8><options/><u8>2</u8><options><u8>3</u8></options></top>`},
	{name: "leaf with children", misfit: "/top/u8", in: `<top EV><u8>1<b/>2</u8></top>`},
	{name: "mixed content", misfit: "/top", in: `<top EV><u8>1</u8>one<tag>a</tag> <tag>b</tag>two</top>`},
	{name: "prefix in a container's text", misfit: "/top", in: `<top EV xmlns:p="urn:p">p:eth</top>`},
	{name: "prefix before a container's child", misfit: "/top", in: `<top EV xmlns:p="urn:p">p:eth<u8>1</u8></top>`},
	{name: "prefix after a generic element's child", misfit: "/page", in: `<page xmlns:p="urn:p"><b/>p:eth</page>`},
	{name: "unknown attribute", misfit: "/top/u8", in: `<top EV NC:><u8 nc:operation="explode" unit="s">1</u8></top>`},
	{name: "unknown identity", misfit: "/top/medium", in: `<top EV xmlns:v="urn:vendor"><medium>v:laser</medium></top>`},
	{name: "unknown path", misfit: "/top/target", in: `<top EV EV: xmlns:v="urn:vendor"><target>/ev:top/v:x</target></top>`},
	{name: "bare name for a path", misfit: "/top/target", in: `<top EV><target>u8</target></top>`},
	{name: "vendor error", misfit: "/rpc-reply/rpc-error/error-info/code",
		in: `<rpc-reply NC><rpc-error><error-info><code xmlns="urn:vendor">7</code></error-info></rpc-error></rpc-reply>`},
	{name: "known amid unknown", misfit: "/rpc-reply",
		in:   `<rpc-reply><data><top EV><u8>01</u8></top><x/><user EV><name>a</name></user></data></rpc-reply>`,
		want: `<rpc-reply><data><top EV><u8>1</u8></top><x/><user EV><name>a</name></user></data></rpc-reply>`},
	{name: "default namespace of a value", misfit: "/type", in: `<p:type xmlns:p="urn:p" xmlns="urn:kinds">fibre</p:type>`},
}

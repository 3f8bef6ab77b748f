module github.com/ncwire/ncwire/interop

go 1.26.0

require (
	github.com/google/go-cmp v0.7.0
	github.com/ncwire/ncwire v0.0.0
	github.com/openconfig/goyang v1.6.3
	github.com/openconfig/ygot v0.36.0
	golang.org/x/crypto v0.61.0
)

require (
	github.com/apache/thrift v0.25.0 // indirect
	github.com/go-json-experiment/json v1.27.2 // indirect
	github.com/golang/glog v1.2.5 // indirect
	github.com/kylelemons/godebug v1.1.0 // indirect
	github.com/openconfig/gnmi v0.14.1 // indirect
	golang.org/x/exp v0.0.0-20251009144603-d2f985daa21b // indirect
	golang.org/x/net v0.64.0 // indirect
	google.golang.org/genproto/googleapis/rpc v0.0.0-20250804133106-a7a43d27e69b // indirect
	google.golang.org/grpc v1.76.0 // indirect
	google.golang.org/protobuf v1.36.12 // indirect
)

require (
	github.com/creack/pty v1.1.23 // indirect
	github.com/klauspost/compress v1.21.0 // indirect
	github.com/scrapli/scrapligo v1.4.5
	github.com/sirikothe/gotextfsm v1.0.1-0.20200816110946-6aa2cfd355e4 // indirect
	golang.org/x/sys v0.51.0 // indirect
	golang.org/x/text v0.45.0 // indirect
)

replace github.com/ncwire/ncwire => ../

tool github.com/openconfig/ygot/generator

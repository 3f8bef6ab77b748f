module github.com/ncwire/ncwire/interop

go 1.26.0

require (
	github.com/ncwire/ncwire v0.0.0
	golang.org/x/crypto v0.61.0
)

require (
	github.com/apache/thrift v0.25.0 // indirect
	github.com/go-json-experiment/json v1.27.2 // indirect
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

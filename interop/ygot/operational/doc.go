// Package operational is generated with compressed paths that prefer state, no shadow
// paths, and wrapper unions.
package operational

//go:generate go tool generator -package_name=operational -output_file=generated.go -generate_fakeroot -yangpresence -compress_paths -prefer_operational_state -path=../testdata ../testdata/lab-device.yang ../testdata/lab-radio.yang
//go:generate gofmt -w generated.go

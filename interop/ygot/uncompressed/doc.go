// Package uncompressed is generated with a struct for every container, and wrapper unions.
package uncompressed

//go:generate go tool generator -package_name=uncompressed -output_file=generated.go -generate_fakeroot -yangpresence  -path=../testdata ../testdata/lab-device.yang ../testdata/lab-radio.yang
//go:generate gofmt -w generated.go

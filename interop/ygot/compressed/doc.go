// Package compressed is generated with compressed paths, shadow paths, simple unions
// and annotations.
package compressed

//go:generate go tool generator -package_name=compressed -output_file=generated.go -generate_fakeroot -yangpresence -compress_paths -ignore_shadow_schema_paths -generate_simple_unions -annotations -path=../testdata ../testdata/lab-device.yang ../testdata/lab-radio.yang
//go:generate gofmt -w generated.go

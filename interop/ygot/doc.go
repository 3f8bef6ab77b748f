// Package ygot holds package structs/ygotbind to ygot itself, on structs that ygot's
// generator makes from the modules in testdata. That code is not kept, so the tests
// have a build tag:
//
//	go generate ./ygot/...
//	go test -tags ygot ./ygot
//	go test -tags ygot -run '^$' -bench . ./ygot
package ygot

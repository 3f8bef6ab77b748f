// Package structs binds Go structs straight to the events of any codec, with no
// XML text in between. Fields are tagged as for [encoding/xml], and give its
// results. The types here add what YANG has and those tags lack.
//
// It links no format but XML, so a program pays only for the codecs that it makes.
package structs

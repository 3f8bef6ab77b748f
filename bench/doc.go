// Package bench holds the benchmarks that compare the encodings. It has no API.
// To compare them on your own messages, run `ncwire bench`.
//
// Speed is stated as a multiple of T, the time that encoding/xml takes to read
// the tokens of the same message in the same run. This prints the geometric
// mean over the eight benchmark captures for each format and direction, and
// with -v the figure for each capture:
//
//	go test ./bench -run '^$' -bench Multiples/set=captures
//
// It takes turns between the things that it compares, counts CPU time and keeps
// the fastest sample of each, so its figures hold on a busy machine.
//
// There a reused coder repeats one message, which suits coders and processors
// that guess from the last one. This prints the same multiples for a mix of small
// messages, when each is repeated, when one coder takes them in a shuffled order,
// and when each gets a new coder:
//
//	go test ./bench -run '^$' -bench Mix
//
// For structs, this prints how many times less CPU each format needs than
// encoding/xml needs for the same structs, garbage included: by the one-shot
// calls, with reused coders, and in Client.Call over SSH:
//
//	go test ./bench -run '^$' -bench StructMultiples -benchtime 5x
//
// The other benchmarks are ordinary ones, named in key=value parts for benchstat:
//
//	go test ./bench -run '^$' -bench 'Codec/set=corpus' -benchtime 100ms -count 6 > new.txt
//	benchstat -filter '/op:decode' -row /message -col /format new.txt
//
// The set "corpus" is generated. The others come from real devices, are not in
// the repository, and are skipped where they are absent.
package bench

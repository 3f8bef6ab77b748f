package xmlns

// AppendQualified appends "prefix:local", or only the local part for the empty prefix.
func AppendQualified(dst []byte, prefix, local string) []byte {
	if prefix != "" {
		dst = append(dst, prefix...)
		dst = append(dst, ':')
	}
	return append(dst, local...)
}

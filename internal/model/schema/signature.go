package schema

import "strconv"

// AppendSignature appends a text that is equal for two types exactly when they
// are restricted in the same way. Derived SIDs hash it, so it must not change:
// docs/yang.md is the specification.
func (t *Type) AppendSignature(dst []byte) []byte {
	dst = append(dst, t.Base.String()...)
	if t.Base == Decimal64 {
		dst = append(dst, ' ')
		dst = appendDecimal(dst, uint64(t.FractionDigits))
	}
	dst = t.Signed.append(dst)
	dst = t.Unsigned.append(dst)
	dst = t.Lengths.append(dst)
	for _, p := range t.Patterns {
		dst = append(dst, ' ')
		if p.Invert {
			dst = append(dst, '!')
		}
		dst = appendCounted(dst, p.String())
	}
	if t.Labels != nil {
		for _, label := range t.Labels.All {
			dst = append(dst, ' ')
			dst = appendCounted(dst, label.Name)
			dst = append(dst, '=')
			dst = appendDecimal(dst, label.Value)
		}
	}
	for _, base := range t.Bases {
		dst = append(dst, ' ')
		dst = base.AppendQualified(dst)
	}
	for _, member := range t.Members {
		dst = append(dst, " ("...)
		dst = member.AppendSignature(dst)
		dst = append(dst, ')')
	}
	return dst
}

func (s Intervals[T]) append(dst []byte) []byte {
	for _, r := range s {
		dst = append(dst, ' ')
		dst = appendDecimal(dst, r.Min)
		dst = append(dst, ".."...)
		dst = appendDecimal(dst, r.Max)
	}
	return dst
}

// appendCounted puts the length before a text that may hold anything, so that its end is plain.
func appendCounted(dst []byte, text string) []byte {
	dst = appendDecimal(dst, int64(len(text)))
	dst = append(dst, ':')
	return append(dst, text...)
}

func appendDecimal[T int64 | uint64](dst []byte, n T) []byte {
	if n < 0 {
		return strconv.AppendInt(dst, int64(n), 10)
	}
	return strconv.AppendUint(dst, uint64(n), 10)
}

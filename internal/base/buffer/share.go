package buffer

// Share returns how many elements a table may grow to, if it is not taken from
// the quota element by element. A message has a few such tables, and one that
// grows is held twice, so each gets only a part of what is free.
func Share[T any](q *Quota) int {
	const parts = 8
	return int(q.Mark()) / parts / SizeOf[T](1)
}

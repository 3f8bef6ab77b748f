package fault

import "github.com/ncwire/ncwire/internal/base/printable"

// Printable returns a message as one line of bounded length that cannot drive
// a terminal, whatever input it quotes.
func Printable(message string) string {
	const most = 2000
	return printable.Line(printable.Shortened(message, most))
}

package fault

import (
	"strconv"
	"strings"
)

// Printable returns a message as one line of bounded length that cannot drive
// a terminal, whatever input it quotes.
func Printable(message string) string {
	const most = 2000
	if len(message) > most {
		message = message[:most] + "..."
	}
	quoted := strconv.Quote(message)
	return strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(quoted[1 : len(quoted)-1])
}

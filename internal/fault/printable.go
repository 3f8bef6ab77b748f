package fault

import (
	"strconv"
	"strings"
)

// unescape takes back the escapes of characters that are printable.
var unescape = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

// Printable returns a message as one line of bounded length that cannot drive
// a terminal, whatever input it quotes.
func Printable(message string) string {
	const most = 2000
	if len(message) > most {
		message = message[:most] + "..."
	}
	quoted := strconv.Quote(message)
	return unescape.Replace(quoted[1 : len(quoted)-1])
}

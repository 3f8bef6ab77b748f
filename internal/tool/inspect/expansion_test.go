package inspect

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/transcode"
)

// Each line has the whole path, and each path is kept for the summary.
func TestListingStaysInProportion(t *testing.T) {
	if testing.Short() {
		t.Skip("lists tens of megabytes")
	}
	t.Parallel()
	name := strings.Repeat("n", 100)
	deep := func(content string) string {
		return strings.Repeat("<"+name+">", 5) + content + strings.Repeat("</"+name+">", 5)
	}
	for what, level := range map[string]string{
		"long paths":     "&e%[1]d;&e%[1]d;",
		"distinct paths": "<a>&e%[1]d;</a><b>&e%[1]d;</b>",
	} {
		const levels = 18
		var dtd strings.Builder
		for i := range levels {
			fmt.Fprintf(&dtd, `<!ENTITY e%d "%s">`, i, fmt.Sprintf(level, i+1))
		}
		document := fmt.Sprintf(`<!DOCTYPE a [%s<!ENTITY e%d "<c/>">]>%s`, &dtd, levels, deep("&e0;"))

		err := NewReport(io.Discard, transcode.Config{}).Add(transcode.XML, []byte(document), nil)
		if err == nil || !strings.HasPrefix(err.Error(), "limit exceeded") || !strings.Contains(err.Error(), "--max-expansion") {
			t.Errorf("%s: got %v, want the listing to meet the expansion limit", what, err)
		}
	}
}

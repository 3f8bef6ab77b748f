package netconf_test

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
)

func notificationOf(content string) string {
	return `<notification xmlns="` + netconf.NotificationNamespace + `"><eventTime>2026-01-02T03:04:05Z</eventTime>` + content + "</notification>"
}

// briefly calls f with a context that ends after a millisecond, or when f returns.
func briefly[T any](f func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
	defer cancel()
	return f(ctx)
}

func TestAnEndedContextLeavesMessagesQueued(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		client, server := rawServer(t, nil, base11)
		server.answer(notificationOf("<n>0</n>"), notificationOf("<n>1</n>"), reply(1, "<n>2</n>"))
		pending, err := client.Send(t.Context(), netconf.XML("<get/>"))
		check(t, err)
		synctest.Wait()
		for i := range 3 {
			var content netconf.Reader
			if i < 2 {
				_, err = client.Notification(endedContext())
				wantError(t, err, context.Canceled)
				content, err = briefly(client.Notification)
			} else {
				_, err = pending.Reply(endedContext())
				wantError(t, err, context.Canceled)
				content, err = briefly(pending.Reply)
			}
			check(t, err)
			text, err := netconf.Text(content)
			check(t, err)
			wantText(t, text, fmt.Sprintf(">%d</n>", i))
		}
	})
}

func TestAPollingReaderGetsANotificationThatPausesAnywhere(t *testing.T) {
	t.Parallel()
	for _, size := range []int{1, 1 << 20} {
		synctest.Test(t, func(t *testing.T) {
			client, server := rawServer(t, nil, base11)
			value := strings.Repeat("x", size)
			whole := server.frame(notificationOf("<a>" + value + "</a>"))
			for cut := 0; cut < len(whole); cut += 1 + size/3 {
				go func() {
					_, _ = io.WriteString(server.conn, whole[:cut])
					time.Sleep(2 * time.Second)
					_, _ = io.WriteString(server.conn, whole[cut:])
				}()
				n, err := briefly(client.Notification)
				for polls := 0; err != nil && polls < 10; polls++ {
					wantError(t, err, context.DeadlineExceeded)
					time.Sleep(700 * time.Millisecond)
					n, err = briefly(client.Notification)
				}
				check(t, err)
				text, err := netconf.Text(n)
				check(t, err)
				wantText(t, text, ">"+value+"<")
			}
		})
	}
}

func TestAReplyThatIsAboutToEndOutlivesItsContext(t *testing.T) {
	t.Parallel()
	for pause, want := range map[time.Duration]error{10 * time.Millisecond: nil, time.Minute: context.Canceled} {
		synctest.Test(t, func(t *testing.T) {
			client, server := rawServer(t, nil, base10)
			go func() {
				server.receive()
				_, _ = io.WriteString(server.conn, `<rpc-reply message-id="1"><data><a>1</a><b>2</b>`)
				time.Sleep(pause)
				server.send("</data></rpc-reply>")
			}()
			pending, err := client.Send(t.Context(), netconf.XML("<get/>"))
			check(t, err)
			reply, err := briefly(pending.Reply)
			check(t, err)
			_, err = netconf.Text(reply)
			wantOutcome(t, err, want, want != nil)
			time.Sleep(pause)
		})
	}
}

func TestANotificationTooLargeToHoldStreams(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		client, server := rawServer(t, &netconf.ClientConfig{Limits: ncwire.Limits{Memory: 1 << 20}}, base11)
		content := `<a xmlns="urn:x">` + strings.Repeat("<b>"+strings.Repeat("x", 1000)+"</b>", 2000) + "</a>"
		go func() {
			server.send(notificationOf(content))
			server.send(notificationOf(content))
		}()
		n, err := client.Notification(t.Context())
		check(t, err)
		same(t, netconf.XML(content), n)

		n, err = briefly(client.Notification)
		check(t, err)
		_, err = netconf.Text(n)
		wantError(t, err, context.Canceled)
		synctest.Wait()
	})
}

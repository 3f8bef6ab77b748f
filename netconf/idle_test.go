package netconf_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire/netconf"
)

// A proxy writes a refusal as content, where other handlers return it.
func TestOnlyAnAcceptedSubscriptionLiftsTheIdleTimeout(t *testing.T) {
	t.Parallel()
	for content, lifted := range map[string]bool{
		"<ok/>": true,
		"<rpc-error><error-severity>warning</error-severity></rpc-error><ok/>": true,
		"<rpc-error><error-tag>access-denied</error-tag></rpc-error>":          false,
	} {
		synctest.Test(t, func(t *testing.T) {
			client := connect(t, &netconf.Server{Handler: netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
				return netconf.Copy(w, netconf.XML(content))
			})}, nil)
			err := client.Call(t.Context(), netconf.XML(`<create-subscription xmlns="`+netconf.NotificationNamespace+`"/>`), nil)
			time.Sleep(2 * time.Hour)
			if (err == nil) != lifted || (client.Context().Err() == nil) != lifted {
				t.Errorf("%s: the call gave %v, and the session %v", content, err, client.Context().Err())
			}
		})
	}
}

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf"
)

// allNotifications is the count that "--notifications all" stands for.
const allNotifications = math.MaxInt

// The namespaces of the notifications that end a subscription.
const (
	streamsNamespace       = "urn:ietf:params:xml:ns:netmod:notification"                // RFC 5277
	subscriptionsNamespace = "urn:ietf:params:xml:ns:yang:ietf-subscribed-notifications" // RFC 8639
)

// printNotifications prints as many notifications as were asked for, or all
// that come before the subscriptions made by the requests are over.
func (c *caller) printNotifications(ctx context.Context, requests []request) error {
	subs := subscriptions{open: max(1, countRequests(requests, "create-subscription", "establish-subscription"))}
	closedByUser := countRequests(requests, "close-session") > 0
	printed := 0
	for ; printed < c.notifications && subs.open > 0; printed++ {
		n, err := c.client.Notification(ctx)
		if errors.Is(err, netconf.ErrClosed) && closedByUser && c.notifications == allNotifications {
			break
		}
		if err == nil {
			err = c.print(subs.watch(n.Message()))
			n.Close()
		}
		if err != nil {
			return fmt.Errorf("the subscription was cut short after %s: %w", c.tally(printed), err)
		}
	}
	if subs.terminated {
		return fmt.Errorf("the server terminated the subscription after %s: %s", c.tally(printed), cmp.Or(subs.reason, "no reason given"))
	}
	if printed < c.notifications && c.notifications != allNotifications {
		report(c.cmd.ErrOrStderr(), "warning: the subscription is complete after "+c.tally(printed))
	}
	return nil
}

// tally says how many notifications have been printed.
func (c *caller) tally(printed int) string {
	switch {
	case c.notifications != allNotifications:
		return fmt.Sprintf("%d of %d notifications", printed, c.notifications)
	case printed == 1:
		return "1 notification"
	}
	return fmt.Sprintf("%d notifications", printed)
}

func countRequests(requests []request, names ...string) int {
	count := 0
	for _, r := range requests {
		if slices.Contains(names, r.name()) {
			count++
		}
	}
	return count
}

// subscriptions follows the notifications that end a session's subscriptions.
// A <replayComplete> is not one: live events come after it.
type subscriptions struct {
	open       int
	terminated bool   // the server has ended one before its time
	reason     string // why it did
}

// watch returns a notification message as it is, and notes what it says as it is read.
func (s *subscriptions) watch(message netconf.Reader) netconf.Reader {
	depth := 0
	var event ncwire.Name // the open child of the <notification>
	return events.ReaderFunc(func(ev *ncwire.Event) error {
		if err := message.Next(ev); err != nil {
			return err
		}
		switch {
		case events.IsTag(ev) && depth == 1:
			event = ev.Name
			s.note(event)
		case ev.Kind == ncwire.Leaf && event == nameTerminated && ev.Name.Local() == "reason":
			s.reason = ev.Value.String()
		}
		switch ev.Kind {
		case ncwire.Start:
			depth++
		case ncwire.End:
			depth--
		}
		return nil
	})
}

var nameTerminated = ncwire.NewName(subscriptionsNamespace, "subscription-terminated")

func (s *subscriptions) note(event ncwire.Name) {
	switch event {
	case ncwire.NewName(streamsNamespace, "notificationComplete"),
		// Some servers leave it in the namespace of the <notification>, or in none.
		ncwire.NewName(netconf.NotificationNamespace, "notificationComplete"),
		ncwire.NewName("", "notificationComplete"),
		ncwire.NewName(subscriptionsNamespace, "subscription-completed"):
		s.open--
	case nameTerminated:
		s.open--
		s.terminated = true
	}
}

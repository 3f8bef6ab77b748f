package netconf_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"iter"
	"math/rand/v2"
	"net"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/yang"
)

var cancelSeed = flag.Uint64("cancel-seed", 1, "the seed of TestCancellingAtRandomLosesAndLeaksNothing")

// Several goroutines share one session over a connection that stutters, and
// their contexts end at random: before, within and after messages. The bubble
// keeps timeouts from firing on a slow machine, and fails if a goroutine is left.
func TestCancellingAtRandomLosesAndLeaksNothing(t *testing.T) {
	t.Parallel()
	models, err := yang.Load(yang.Options{Texts: []string{
		`module c { namespace "urn:c"; prefix c; container top { list row { key id; leaf id { type string; } leaf text { type string; } } } }`,
	}})
	check(t, err)
	compressed := encoding{name: "exi-compressed", config: &netconf.ClientConfig{EXI: &netconf.EXIOptions{Alignment: exi.Compressed}}}
	for i, e := range append(encodings(), compressed) {
		t.Run(e.name, func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				s := newStorm(t, e, models, rand.New(rand.NewPCG(*cancelSeed, uint64(i))))
				s.run()
				s.checkDeliveries()
				s.checkNothingIsHeld()
			})
		})
	}
}

const (
	stormSets   = 8    // the server's cap on unfinished fragment sets
	stormLarge  = 400  // rows in a message that is more than a client reads ahead
	stormRowLen = 1000 // bytes of text in a row
)

// A fate is what the client was told of a request.
type fate int

const (
	delivered fate = iota
	unsent
	inDoubt
)

// A storm is one session under random cancellation. Each message has a number,
// which decides all of its content.
type storm struct {
	t       *testing.T
	client  *netconf.Client
	conn    *stutterer
	session *netconf.Session
	seeds   *rand.Rand // for the test's own goroutine
	rounds  int

	last      atomic.Int32 // the number of the latest request
	producers atomic.Int32 // handlers that have yet to return

	mu       sync.Mutex
	served   map[int]int // how often each request reached the handler
	fates    map[int]fate
	notified map[int]int // how often each notification was read whole
}

func newStorm(t *testing.T, e encoding, models *yang.Schema, seeds *rand.Rand) *storm {
	s := &storm{t: t, seeds: seeds, rounds: scale(24, 12), served: map[int]int{}, fates: map[int]fate{}, notified: map[int]int{}}
	// The expiry is too far off to hide a set that was never discarded.
	options := getblock.Options{YANG: models, MaxSize: 2 * stormRowLen, MaxSets: stormSets, Expiry: 24 * time.Hour}
	conn, _ := serve(t, newServer(getblock.NewHandler(s, options)))
	config := *e.config
	config.Capabilities = netconf.Capabilities{getblock.Capability, getblock.CapabilityLinkedReplies}
	s.conn = &stutterer{Conn: conn, random: s.newRandom(), due: map[int][]context.CancelFunc{}}
	s.client = newClient(t, s.conn, &config)
	return s
}

func (s *storm) newRandom() *rand.Rand { return rand.New(rand.NewPCG(s.seeds.Uint64(), 0)) }

// A stutterer reads in pieces of any size. Its reads are the clock by which contexts end.
type stutterer struct {
	net.Conn
	random *rand.Rand

	mu    sync.Mutex
	reads int
	due   map[int][]context.CancelFunc // by the read that they precede
}

func (s *stutterer) Read(p []byte) (int, error) {
	s.mu.Lock()
	s.reads++
	due := s.due[s.reads]
	s.mu.Unlock()
	for _, cancel := range due {
		cancel()
	}
	runtime.Gosched()
	most := 1 << s.random.IntN(16)
	return s.Conn.Read(p[:min(len(p), most)])
}

// impatient returns a context that has ended, or ends within anything from one
// read to more than most exchanges take.
func (s *stutterer) impatient(parent context.Context, random *rand.Rand) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(parent)
	reads := random.IntN(2 << random.IntN(8))
	if reads == 0 {
		cancel()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.due[s.reads+reads] = append(s.due[s.reads+reads], cancel)
	return ctx, cancel
}

// rowsOf returns how many rows a message has.
func rowsOf(number int, fragmented bool) int {
	switch {
	case fragmented:
		return 8
	case number%23 == 0:
		return stormLarge
	}
	return 1 + number%3
}

// rowValues returns the values of the leaves of a message, in order.
func rowValues(number, rows int) (values []string) {
	noise := rand.New(rand.NewPCG(uint64(number), 0)) // which does not compress away
	for row := range rows {
		var text []byte
		for len(text) < stormRowLen {
			text = strconv.AppendUint(text, noise.Uint64(), 36)
		}
		values = append(values, fmt.Sprintf("%d/%d", number, row), string(text))
	}
	return values
}

func table(number, rows int) netconf.Reader {
	name := func(local string) ncwire.Name { return ncwire.NewName("urn:c", local) }
	events := []ncwire.Event{{Kind: ncwire.Start, Name: name("top")}}
	values := rowValues(number, rows)
	for i := 0; i < len(values); i += 2 {
		events = append(events,
			ncwire.Event{Kind: ncwire.Start, Name: name("row")},
			ncwire.Event{Kind: ncwire.Leaf, Name: name("id"), Value: ncwire.StringValue(values[i])},
			ncwire.Event{Kind: ncwire.Leaf, Name: name("text"), Value: ncwire.StringValue(values[i+1])},
			ncwire.Event{Kind: ncwire.End})
	}
	return netconf.Events(append(events, ncwire.Event{Kind: ncwire.End})...)
}

// leafValues returns the values of the leaves of r.
func leafValues(r netconf.Reader) (values []string, err error) {
	events, err := netconf.ReadAll(r, ncwire.Limits{})
	for _, ev := range events {
		if ev.Kind == ncwire.Leaf {
			values = append(values, ev.Value.String())
		}
	}
	return values, err
}

func (s *storm) OpenSession(session *netconf.Session) error {
	s.session = session
	return nil
}

// ServeRPC answers <dump> with one message, and leaves <get> to be fragmented.
func (s *storm) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	s.producers.Add(1)
	defer s.producers.Add(-1)
	values, err := leafValues(r.Body)
	if err != nil || len(values) != 1 {
		return netconf.OperationNotSupported
	}
	number, err := strconv.Atoi(values[0])
	if err != nil {
		return netconf.OperationNotSupported // dynamic EXI is asking for the schemas
	}
	s.mu.Lock()
	s.served[number]++
	s.mu.Unlock()
	return writeData(w, table(number, rowsOf(number, r.Operation.Local() == "get")))
}

func stormRequest(number int, fragmented bool) netconf.Reader {
	if fragmented {
		return netconf.XML(fmt.Sprintf(`<get><filter><n xmlns="urn:c">%d</n></filter></get>`, number))
	}
	return netconf.XML(fmt.Sprintf(`<dump xmlns="urn:c">%d</dump>`, number))
}

// A fetcher makes a request, and returns the values in its reply.
type fetcher func(ctx context.Context, random *rand.Rand, request netconf.Reader) ([]string, error)

func (s *storm) run() {
	var all sync.WaitGroup
	start := func(work func(*rand.Rand)) {
		random := s.newRandom()
		all.Go(func() { work(random) })
	}
	start(s.requester(s.byDo, false))
	start(s.requester(s.byPolling, false))
	start(s.requester(s.inFragments(getblock.Fragments), true))
	start(s.requester(s.inFragments(getblock.LinkedReplies), true))
	start(s.notify)
	start(s.pollNotifications)
	start(s.pollNotifications)
	all.Wait()
	time.Sleep(time.Minute) // for abandoned replies to drain
}

func (s *storm) requester(fetch fetcher, fragmented bool) func(*rand.Rand) {
	return func(random *rand.Rand) {
		for round := range s.rounds {
			number := int(s.last.Add(1))
			ctx, cancel := s.conn.impatient(s.t.Context(), random)
			if round%6 == 0 {
				// Some requests must get through whatever happens around them.
				cancel()
				ctx, cancel = context.WithCancel(context.Background())
			}
			values, err := fetch(ctx, random, stormRequest(number, fragmented))
			outcome := s.judge(number, fragmented, values, err)
			if outcome != delivered && ctx.Err() == nil {
				s.t.Errorf("request %d failed though its context is live: %v", number, err)
			}
			cancel()
			s.mu.Lock()
			s.fates[number] = outcome
			s.mu.Unlock()
		}
	}
}

func (s *storm) judge(number int, fragmented bool, values []string, err error) fate {
	switch {
	case err == nil:
		if !slices.Equal(values, rowValues(number, rowsOf(number, fragmented))) {
			s.t.Errorf("request %d got the wrong reply, of %d values: %.20q", number, len(values), values)
		}
		return delivered
	case !errors.Is(err, context.Canceled):
		s.t.Errorf("request %d: %v", number, err)
		return inDoubt
	case errors.Is(err, netconf.ErrOutcomeUnknown), fragmented:
		// A set can also stop at a request for a later fragment that never leaves.
		return inDoubt
	}
	return unsent
}

func (s *storm) byDo(ctx context.Context, _ *rand.Rand, request netconf.Reader) ([]string, error) {
	reply, err := s.client.Do(ctx, request)
	if err != nil {
		return nil, err
	}
	defer reply.Close()
	return leafValues(reply)
}

// byPolling asks for the reply once in vain, and again after a pause.
func (s *storm) byPolling(ctx context.Context, random *rand.Rand, request netconf.Reader) ([]string, error) {
	pending, err := s.client.Send(ctx, request)
	if err != nil {
		return nil, err
	}
	defer pending.Close()
	if _, err := pending.Reply(endedContext()); !errors.Is(err, context.Canceled) {
		return nil, fmt.Errorf("a poll with an ended context gave %w", err)
	}
	dawdle(random)
	reply, err := pending.Reply(ctx)
	if err != nil {
		return nil, err
	}
	defer reply.Close()
	return leafValues(reply)
}

func (s *storm) inFragments(fragments func(context.Context, *netconf.Client, netconf.Reader) iter.Seq2[*netconf.Reply, error]) fetcher {
	return func(ctx context.Context, _ *rand.Rand, request netconf.Reader) ([]string, error) {
		joined := getblock.NewDecoder(fragments(ctx, s.client, request), nil)
		defer joined.Close()
		return leafValues(joined)
	}
}

// dawdle lets the other goroutines run for a while.
func dawdle(random *rand.Rand) {
	for range random.IntN(30) {
		runtime.Gosched()
	}
}

func (s *storm) notify(random *rand.Rand) {
	for number := range s.rounds {
		dawdle(random)
		if err := s.session.Notify(context.Background(), time.Now(), table(number, rowsOf(number, false))); err != nil {
			s.t.Errorf("notification %d: %v", number, err)
		}
	}
}

// pollNotifications takes its half of the notifications, each after its context has ended.
func (s *storm) pollNotifications(random *rand.Rand) {
	// This time passes only if the session falls silent with a notification missing.
	patience, stop := context.WithTimeout(s.t.Context(), time.Minute)
	defer stop()
	for taken := 0; taken < s.rounds/2; {
		ctx, cancel := s.conn.impatient(patience, random)
		n, err := s.client.Notification(ctx)
		cancel()
		if errors.Is(err, context.Canceled) {
			continue
		}
		var values []string
		if err == nil {
			values, err = leafValues(n)
		}
		if err != nil || len(values) == 0 {
			s.t.Errorf("a notification has %d values, and the error %v", len(values), err)
			return
		}
		digits, _, _ := strings.Cut(values[0], "/")
		number, _ := strconv.Atoi(digits)
		if !slices.Equal(values, rowValues(number, rowsOf(number, false))) {
			s.t.Errorf("notification %d is not whole", number)
		}
		taken++
		s.mu.Lock()
		s.notified[number]++
		s.mu.Unlock()
	}
}

func (s *storm) checkDeliveries() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for number := range s.rounds {
		if times := s.notified[number]; times != 1 {
			s.t.Errorf("notification %d was delivered %d times", number, times)
		}
	}
	tally := map[fate]int{}
	for number, outcome := range s.fates {
		tally[outcome]++
		times := s.served[number]
		if times > 1 || (outcome == delivered && times == 0) || (outcome == unsent && times == 1) {
			s.t.Errorf("request %d was served %d times, and its fate is %d", number, times, outcome)
		}
	}
	s.t.Logf("seed %d: %d delivered, %d unsent, %d in doubt", *cancelSeed, tally[delivered], tally[unsent], tally[inDoubt])
	if tally[inDoubt] == 0 {
		s.t.Error("no request was cancelled in flight")
	}
}

func (s *storm) checkNothingIsHeld() {
	check(s.t, context.Cause(s.client.Context()))
	if bytes, calls := s.client.Holdings(); bytes != 0 || calls != 0 {
		s.t.Errorf("the client still holds %d bytes and %d calls", bytes, calls)
	}
	if n := s.producers.Load(); n != 0 {
		s.t.Errorf("%d handlers are still producing fragments", n)
	}
	// The server has room for as many sets as at first.
	for range stormSets {
		reply, err := s.client.Do(s.t.Context(), stormRequest(0, true))
		check(s.t, err)
		_, err = leafValues(reply)
		check(s.t, err)
	}
	check(s.t, s.client.Close())
}

package i2rs_test

import (
	"cmp"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/ncwire/ncwire/internal/testkit/wiretest"
)

const (
	advertisePath = "/restconf/operations/ietf-i2rs-idm:advertise-identifier"
	priorityPath  = "/restconf/operations/ietf-i2rs-idm:set-priority"
	yangJSON      = "application/yang-data+json"
	yangXML       = "application/yang-data+xml"
)

// A request has defaults: a POST of JSON by admin, who advertises.
type request struct{ method, path, user, content, accept, body string }

func (r *rig) send(q request) *httptest.ResponseRecorder {
	in := httptest.NewRequest(cmp.Or(q.method, http.MethodPost), cmp.Or(q.path, advertisePath), strings.NewReader(q.body))
	in.Header.Set("Content-Type", cmp.Or(q.content, yangJSON))
	in.Header.Set("Accept", q.accept)
	out := httptest.NewRecorder()
	r.agent.RESTCONF(func(*http.Request, http.Header) (string, bool) { return cmp.Or(q.user, "admin"), q.user != "nobody" }).ServeHTTP(out, in)
	return out
}

func (r *rig) post(q request) {
	r.t.Helper()
	if out := r.send(q); out.Code != http.StatusNoContent || out.Body.Len() > 0 {
		r.t.Errorf("%+v: got %d %s", q, out.Code, out.Body)
	}
}

// The examples of section 6, and the same as RFC 8040 has them.
func TestRESTCONF(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, plainXML, newDevice(t, ""))
		draft := request{content: "application/yang.data+json", accept: "application/xml"}
		draft.path = "/restconf/operations/i2rs-idm:advertise-identifier"
		draft.body = `{ "input" : { "identifier":"test", "priority":"50" } }`
		r.post(draft)
		r.wantIdentifiers("[{test 50 0}]")
		draft.path = "/restconf/operations/i2rs-idm:set-priority"
		draft.body = `{ "input" : { "priority":"10" } }`
		r.post(draft)
		r.post(request{user: "bob", content: yangXML + "; charset=utf-8", body: "<input" + idm + "><identifier>b</identifier></input>"})
		r.wantIdentifiers("[{b 255 0} {test 10 0}]")

		pass(holdTime - 1)
		r.post(request{path: priorityPath, user: "bob", body: "\ufeff" + `{"ietf-i2rs-idm:input":{"priority":3}}`})
		pass(1)
		r.wantIdentifiers("[{b 3 0}]")
		if out := r.send(request{path: priorityPath, body: `{"input":{"priority":3}}`}); out.Code != http.StatusPreconditionFailed {
			t.Errorf("set-priority after expiry: got %d", out.Code)
		}

		wiretest.Check(t, r.Connect(t, "bob").Try(advertise("<identifier>b</identifier>")))
		r.post(request{path: priorityPath, user: "bob", body: `{"input":{"priority":4}}`})
		pass(2 * holdTime)
		r.wantIdentifiers("[{b 4 4}]")
	})
}

func TestRESTCONFErrors(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainXML, newDevice(t, ""))
	r.as("live", 1)
	wiretest.Check(t, r.as("held", 1).Close())
	claim := func(name string) string { return `{"input":{"identifier":"` + name + `"}}` }
	for _, test := range []struct {
		request
		status int
		tag    string
	}{
		{request{user: "nobody", body: claim("a")}, 401, "access-denied"},
		{request{user: "bob", body: claim("held")}, 403, "access-denied"},
		{request{body: claim("live")}, 409, "in-use"},
		{request{path: "/restconf/operations/other:set-priority"}, 404, "invalid-value"},
		{request{method: http.MethodGet}, 405, "operation-not-supported"},
		{request{accept: "text/html, application/xml;q=0"}, 406, "invalid-value"},
		{request{content: "text/plain", accept: yangJSON}, 415, "invalid-value"},
		{request{body: strings.Repeat(" ", 1<<17)}, 413, "too-big"},
		{request{}, 400, "missing-element"},
		{request{body: claim("<b>")}, 400, "invalid-value"},
		{request{body: `{"input":{"identifier":"a","priority":1.5}}`}, 400, "invalid-value"},
		{request{body: `{"input":{"identifier":"a","colour":"b"}}`}, 400, "unknown-element"},
		{request{body: `{"input":{"identifier":"a","identifier":"b"}}`}, 400, "malformed-message"},
		{request{body: `{"input":{"identifier":null}}`}, 400, "malformed-message"},
		{request{body: `{"output":{}}`}, 400, "malformed-message"},
		{request{body: claim("a") + "{}"}, 400, "malformed-message"},
		{request{body: claim("a")[:27]}, 400, "malformed-message"},
		{request{content: yangXML, accept: "*/*, " + yangJSON, body: "<input>"}, 400, "malformed-message"},
		{request{content: yangXML, accept: yangJSON, body: `<input xmlns="urn:x"/>`}, 400, "malformed-message"},
		{request{content: yangXML, accept: yangJSON, body: `<!DOCTYPE input><input/>`}, 400, "malformed-message"},
	} {
		out := r.send(test.request)
		if body := out.Body.String(); out.Code != test.status || out.Header().Get("Content-Type") != yangJSON ||
			!strings.HasPrefix(body, `{"ietf-restconf:errors":{"error":[{"error-type":`) || !strings.Contains(body, `"error-tag":"`+test.tag+`"`) {
			t.Errorf("%.200v: got %d %s", test, out.Code, body)
		}
	}
	r.wantIdentifiers("[{held 1 0} {live 1 1}]")

	out := r.send(request{accept: yangJSON + ";q=0.5, " + yangXML, body: claim("live")})
	if want := `<errors xmlns="urn:ietf:params:xml:ns:yang:ietf-restconf"><error><error-type>protocol</error-type><error-tag>in-use</error-tag>` +
		`<error-message>session 1 is using the identifier live</error-message></error></errors>`; out.Body.String() != want {
		t.Errorf("got %s", out.Body)
	}
	if out := r.send(request{method: http.MethodOptions}); out.Code != http.StatusOK || out.Header().Get("Allow") != "OPTIONS, POST" {
		t.Errorf("OPTIONS: got %d %v", out.Code, out.Header())
	}
}

package i2rs

import (
	"bytes"
	"encoding/json"
	stdxml "encoding/xml"
	"errors"
	"io"
	"mime"
	"net/http"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/xml"
)

const (
	maxBody   = 64 << 10
	mediaJSON = "application/yang-data+json"
	mediaXML  = "application/yang-data+xml"
)

// mediaTypes holds those of RFC 8040, of the draft, and of plain JSON and XML.
var mediaTypes = map[string]bool{
	mediaJSON: true, "application/yang.data+json": true, "application/json": true,
	mediaXML: true, "application/yang.data+xml": true, "application/xml": true,
}

// RESTCONF returns a handler of POST requests for the two operations, at any
// path that ends in
//
//	/operations/ietf-i2rs-idm:advertise-identifier
//	/operations/ietf-i2rs-idm:set-priority
//
// or, as the draft has it, with "i2rs-idm" for the module. user returns the
// name under which the host has authenticated a request, the same as in
// NETCONF. If it reports false the answer is 401, and user may add a challenge
// to the response's header.
//
// RESTCONF has no sessions, so an identifier is held from each request for the
// hold time, and set-priority applies to the one that the user last advertised.
func (a *Agent) RESTCONF(user func(r *http.Request, response http.Header) (name string, ok bool)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-cache")
		sent, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
		answer, acceptable := negotiate(r.Header.Values("Accept"), sent)
		name, authenticated := user(r, w.Header())
		op := operationAt(r.URL.Path)
		if op != "" && authenticated {
			w.Header().Set("Allow", "OPTIONS, POST")
		}
		switch {
		case !authenticated:
			refuse(w, answer, http.StatusUnauthorized, netconf.AccessDenied.Errorf("the request is not authenticated"))
		case op == "":
			refuse(w, answer, http.StatusNotFound, netconf.InvalidValue.Errorf("there is no such operation"))
		case r.Method == http.MethodOptions:
		case r.Method != http.MethodPost:
			refuse(w, answer, http.StatusMethodNotAllowed, netconf.OperationNotSupported.Errorf("an operation takes POST"))
		case !mediaTypes[sent]:
			refuse(w, answer, http.StatusUnsupportedMediaType, netconf.InvalidValue.Errorf("the content type must be %s or %s", mediaJSON, mediaXML))
		case !acceptable:
			refuse(w, answer, http.StatusNotAcceptable, netconf.InvalidValue.Errorf("the answer can be %s or %s", mediaJSON, mediaXML))
		default:
			input, err := readInput(r.Body, op, isJSON(sent))
			if err == nil {
				err = a.invoke(op, input, name, nil)
			}
			if failure, ok := errors.AsType[*netconf.Error](err); ok {
				refuse(w, answer, status(failure.Tag), failure)
				return
			}
			w.WriteHeader(http.StatusNoContent)
		}
	})
}

func isJSON(mediaType string) bool { return strings.HasSuffix(mediaType, "json") }

func operationAt(path string) string {
	for _, op := range [...]string{opAdvertise, opSetPriority} {
		if strings.HasSuffix(path, "/operations/"+moduleName+":"+op) || strings.HasSuffix(path, "/operations/i2rs-idm:"+op) {
			return op
		}
	}
	return ""
}

// negotiate returns the media type to answer in, and whether the client takes it.
func negotiate(accept []string, sent string) (answer string, ok bool) {
	usual := mediaXML
	if isJSON(sent) {
		usual = mediaJSON
	}
	offers := strings.TrimSpace(strings.Join(accept, ","))
	answer, best := usual, 0.0
	for offer := range strings.SplitSeq(offers, ",") {
		mediaType, params, _ := mime.ParseMediaType(offer)
		quality, err := strconv.ParseFloat(params["q"], 64)
		if err != nil {
			quality = 1
		}
		if mediaType == "*/*" || mediaType == "application/*" {
			mediaType = usual
			quality *= 0.999 // what is named beats what is not
		}
		if mediaTypes[mediaType] && quality > best {
			answer = mediaType
			best = quality
		}
	}
	return answer, offers == "" || best > 0
}

// status follows RFC 8040, section 7.
func status(tag netconf.ErrorTag) int {
	switch tag {
	case netconf.InUse, netconf.ResourceDenied:
		return http.StatusConflict
	case netconf.AccessDenied:
		return http.StatusForbidden
	case netconf.TooBig:
		return http.StatusRequestEntityTooLarge
	case netconf.OperationFailed:
		return http.StatusPreconditionFailed
	}
	return http.StatusBadRequest
}

// An errorEntry is an entry of ietf-restconf's errors.
type errorEntry struct {
	Type    netconf.ErrorType `json:"error-type"    xml:"error-type"`
	Tag     netconf.ErrorTag  `json:"error-tag"     xml:"error-tag"`
	Message string            `json:"error-message" xml:"error-message"`
}

type errorList struct {
	XMLName stdxml.Name  `json:"-"     xml:"urn:ietf:params:xml:ns:yang:ietf-restconf errors"`
	Errors  []errorEntry `json:"error" xml:"error"`
}

func refuse(w http.ResponseWriter, mediaType string, status int, e *netconf.Error) {
	layer := netconf.TypeProtocol
	if e.Tag == netconf.MalformedMessage {
		layer = netconf.TypeRPC
	}
	list := errorList{Errors: []errorEntry{{layer, e.Tag, fault.Printable(e.Message)}}}
	w.Header().Set("Content-Type", mediaType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	// Only the connection can fail, and then there is nobody to tell.
	if isJSON(mediaType) {
		_ = json.NewEncoder(w).Encode(map[string]errorList{"ietf-restconf:errors": list})
	} else {
		_ = stdxml.NewEncoder(w).Encode(list)
	}
}

// readInput returns a node whose children are the parameters. An error is a [*netconf.Error].
func readInput(body io.Reader, op string, inJSON bool) (*tree.Node, error) {
	text, err := io.ReadAll(io.LimitReader(body, maxBody+1))
	if len(text) > maxBody {
		return nil, netconf.TooBig.Errorf("the request is over %d bytes", maxBody)
	}
	input := tree.New(name(op))
	switch {
	case err != nil || len(bytes.TrimSpace(text)) == 0:
	case inJSON:
		input.Children, err = readJSON(text)
	default:
		input.Children, err = readXML(text)
	}
	if err != nil {
		return nil, netconf.MalformedMessage.Errorf("%v", err)
	}
	return input, nil
}

var xmlCodec = xml.NewCodec(xml.Options{Limits: ncwire.Limits{Memory: 16 * maxBody}})

func readXML(text []byte) ([]*tree.Node, error) {
	dec := xmlCodec.NewDecoder(bytes.NewReader(text))
	doc, err := tree.Read(func(ev *ncwire.Event) error {
		err := dec.Next(ev)
		if err == nil && ev.Kind == ncwire.Doctype {
			return errors.New("a document type declaration is not allowed")
		}
		return err
	}, ncwire.Limits{})
	if err != nil {
		return nil, err
	}
	input := doc.Child("input")
	isOurs := input != nil && (input.Name.Space() == Namespace || input.Name.Space() == "")
	if !isOurs || !events.IsBlank(input.Value) {
		return nil, errors.New("want the element <input> of " + Namespace)
	}
	return input.Children, nil
}

var errJSONShape = errors.New(`want an object with the one member "` + moduleName + `:input", which holds strings and numbers`)

// readJSON takes a number in quotes, as the draft writes it, and names with or without their module.
func readJSON(text []byte) (parameters []*tree.Node, err error) {
	dec := jsontext.NewDecoder(charset.NewReader(bytes.NewReader(text)))
	// next returns the text of a token, which must be of one of some kinds.
	next := func(kinds string) string {
		if err != nil {
			return ""
		}
		var token jsontext.Token
		token, err = dec.ReadToken()
		if err == nil && !strings.ContainsRune(kinds, rune(token.Kind())) {
			err = errJSONShape
		}
		if err != nil {
			return ""
		}
		return token.String()
	}
	member := func() string { return strings.TrimPrefix(strings.TrimPrefix(next(`"`), moduleName+":"), "i2rs-idm:") }
	next("{")
	if member() != "input" && err == nil {
		return nil, errJSONShape
	}
	next("{")
	for err == nil && dec.PeekKind() != '}' {
		parameters = append(parameters, tree.Leaf(name(member()), next(`"0`)))
	}
	next("}")
	next("}")
	if err != nil {
		return nil, err
	}
	if _, err := dec.ReadToken(); !events.AtEnd(err) {
		return nil, errors.New("something follows the object")
	}
	return parameters, nil
}

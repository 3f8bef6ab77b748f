package exicap

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A Switch is an operation for a client to send, and its effect.
type Switch struct {
	Operation *tree.Node
	// Apply returns the state that follows s, given the content of a reply that has no error.
	Apply func(s State, reply *tree.Node) (State, error)
}

// Start returns the switch to EXI, or why a server with the capability would refuse it.
func Start(params Params, hellos Hellos) (Switch, error) {
	server := hellos.Peer
	switch {
	case !hellos.Chunked:
		return Switch{}, errors.New("it needs base:1.1")
	case !hellos.choseXML():
		return Switch{}, errors.New("the hellos chose " + hellos.Format)
	case params.Alignment == exi.Compressed && server.BlockSize == 0:
		return Switch{}, errors.New("the server does not offer compression")
	case params.Schemas.rank() > max(server.Schemas.rank(), 0): // a mode that we do not know counts as None
		return Switch{}, errors.New("the server does not offer schemas=" + string(params.Schemas))
	}
	params.BlockSize = server.capBlockSize(params.BlockSize)
	apply := func(s State, _ *tree.Node) (State, error) {
		s.params = &params
		return s, nil
	}
	return Switch{Operation: params.operation(), Apply: apply}, nil
}

// Stop returns the switch back from EXI.
func Stop() Switch {
	apply := func(s State, _ *tree.Node) (State, error) {
		s.params = nil
		return s, nil
	}
	return Switch{Operation: tree.New(name(stopEXI)), Apply: apply}
}

// Disable returns the switch that takes a module, named with or without its
// revision, out of those enabled in a state.
func Disable(current State, module string) (Switch, error) {
	for _, id := range current.enabled {
		if strings.HasPrefix(current.modules[id]+"@", module+"@") {
			apply := func(s State, _ *tree.Node) (State, error) { return s.disable(id), nil }
			return Switch{Operation: tree.New(name(disableSchema), idLeaf(id)), Apply: apply}, nil
		}
	}
	return Switch{}, fmt.Errorf("netconf: the module %q is not enabled", module)
}

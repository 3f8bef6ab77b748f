package thrift

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire/internal/bind/idl"
)

// Export returns, by file name, the Thrift IDL of the codec's messages. It is
// the one file "ncwire.thrift", whose outermost struct is Message.
func (c *Codec) Export() map[string][]byte {
	outline := c.layout.Outline("Message", reservedTypes...)
	var b bytes.Buffer
	outline.WriteHeading(&b)
	b.WriteString("namespace * ncwire\n")
	declared := map[*idl.Type]bool{}
	for _, t := range outline.Types {
		t.WriteComment(&b)
		if t.Values != nil {
			writeEnum(&b, t)
		} else {
			writeStruct(&b, t, declared)
		}
		declared[t] = true
	}
	outline.WriteIdentities(&b)
	return map[string][]byte{"ncwire.thrift": b.Bytes()}
}

func writeEnum(b *bytes.Buffer, t *idl.Type) {
	fmt.Fprintf(b, "enum %s {\n", t.Name)
	for _, v := range t.Values {
		idl.WriteLine(b, v.Comment, "  %s = %d,", v.Name, v.Value)
	}
	b.WriteString("}\n")
}

func writeStruct(b *bytes.Buffer, t *idl.Type, declared map[*idl.Type]bool) {
	keyword := "struct"
	label := "optional "
	if t.IsUnion {
		keyword = "union"
		label = ""
	}
	fmt.Fprintf(b, "%s %s {\n", keyword, t.Name)
	for i, name := range fieldNames(t.Fields) {
		d := t.Fields[i]
		typ := typeName(d)
		if d.Repeated {
			typ = "list<" + typ + ">"
		} else if d.Of != nil && !declared[d.Of] {
			typ += " &" // C++ can hold a struct that is declared later only by reference
		}
		idl.WriteLine(b, d.Comment, "  %d: %s%s %s;", d.Number, label, typ, name)
	}
	b.WriteString("}\n")
}

func typeName(d idl.Declaration) string {
	switch {
	case d.Of != nil:
		return d.Of.Name
	case d.Kind == idl.Binary:
		return "binary"
	}
	return typeNames[d.Wire]
}

// fieldNames appends an underscore to each name that the compiler refuses, or
// that a method of the generated code would have too.
func fieldNames(fields []idl.Declaration) []string {
	// A method's name is longer than its field's, so shorter names are settled first.
	order := make([]int, len(fields))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return len(idl.Fold(fields[a].Name)) - len(idl.Fold(fields[b].Name))
	})

	names := make([]string, len(fields))
	accessors := map[string]bool{} // folded, of the fields that are settled
	for _, i := range order {
		name := fields[i].Name
		folded := idl.Fold(name)
		var suffix string
		if keywords[name] || accessors[folded] || isMethod(folded) {
			suffix = "_"
		}
		if accessors[folded+suffix] { // that of a field which has an underscore too
			suffix += "_"
		}
		names[i] = name + suffix
		accessors["get"+folded+suffix] = true
		accessors["isset"+folded+suffix] = true
	}
	return names
}

// isMethod reports whether every generated struct may have a member of that folded name.
func isMethod(folded string) bool {
	unnumbered := strings.TrimRight(folded, "0123456789") // as in ReadField7
	return slices.Contains(methods, unnumbered) || strings.HasPrefix(folded, "countsetfields")
}

var methods = []string{"read", "write", "string", "equals", "validate", "logvalue", "thriftspec", "readfield", "writefield"}

// reservedTypes holds the words of target languages that look like our types.
var reservedTypes = []string{"BEGIN", "END", "False", "None", "Object", "String", "True", "TType"}

// keywords holds the words of the IDL, and those of target languages, which the
// compiler refuses or passes on to code that then does not compile.
var keywords = func() map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(`
		async binary bool byte const cpp_include cpp_type double enum exception extends false i16 i32 i64 i8 include
		list map namespace oneway optional required senum service set slist string struct throws true typedef union uuid void
		xsd_all xsd_attrs xsd_nillable xsd_optional cocoa_prefix cpp_namespace csharp_namespace delphi_namespace
		java_package perl_package php_namespace py_module ruby_namespace smalltalk_category smalltalk_prefix xsd_namespace

		BEGIN END False None True abstract alias and args as assert auto await begin boolean break case catch char class clone
		continue declare def default del delete do dynamic elif else elseif elsif end enddeclare endfor endforeach endif
		endswitch endwhile ensure except exec explicit export extern final finally float for foreach friend from function
		global goto if implements import in inline instanceof int interface is lambda long module mutable native new next nil
		nonlocal not null operator or package pass print private protected public raise redo register rescue retry return
		self short signed sizeof static super switch synchronized template then this throw transient try typename undef
		unless unsigned until use using var virtual volatile when while with xor yield`) {
		set[word] = true
	}
	return set
}()

"""A pyang plugin that prints the resolved tree as dump in helpers_test.go does."""

from pyang import plugin


def pyang_plugin_init():
    plugin.register_plugin(Dump())


class Dump(plugin.PyangPlugin):
    def add_output_format(self, fmts):
        self.multiple_modules = True
        fmts["dump"] = self

    def emit(self, ctx, modules, fd):
        for module in modules:
            if module.keyword == "module":
                for node in module.i_children:
                    walk(ctx, node, "", None, fd)


def walk(ctx, node, path, outer_module, fd):
    if not isinstance(node.keyword, str):
        return
    if node.keyword not in ("choice", "case"):
        module = node.i_module.i_modulename
        path += "/" + ("" if module == outer_module else module + ":") + node.arg
        outer_module = module
        words = [path, node.keyword]
        if getattr(node, "i_config", None) is True:
            words.append("config")
        if node.search_one("presence"):
            words.append("presence")
        words += ["key=" + key.arg for key in getattr(node, "i_key", None) or []]
        if node.search_one("type"):
            words.append(describe(node, node.search_one("type")))
        fd.write(" ".join(words) + "\n")
    for child in getattr(node, "i_children", []):
        walk(ctx, child, path, outer_module, fd)


def describe(leaf, typ):
    while getattr(typ, "i_typedef", None):
        typ = typ.i_typedef.search_one("type")
    if typ.arg == "union":
        return "|".join(describe(None, member) for member in typ.search("type"))
    if typ.arg == "leafref":
        # pyang follows no leafref in a union.
        target = getattr(leaf, "i_leafref_ptr", None)
        return describe(target[0], target[0].search_one("type")) if target else "?"
    if typ.arg == "decimal64":
        return "decimal64." + typ.search_one("fraction-digits").arg
    if typ.arg == "enumeration":
        return "enumeration" + labels((e.i_value, e.arg) for e in typ.search("enum"))
    if typ.arg == "bits":
        return "bits" + labels((b.i_position, b.arg) for b in typ.search("bit"))
    return typ.arg


def labels(pairs):
    return "(" + ",".join("%s=%d" % (name, value) for value, name in sorted(pairs)) + ")"

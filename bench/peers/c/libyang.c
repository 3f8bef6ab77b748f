/* libyang parses a message into its tree and prints the tree, with validation
 * off and no white space. The arguments are a format, a folder of YANG, and the
 * modules to load. */
#include <libyang/libyang.h>
#include <stdlib.h>
#include <string.h>

#include "server.h"

struct message {
    struct ly_ctx *context;
    LYD_FORMAT format;
    struct bytes xml, encoded;
    struct lyd_node *tree;
    char *buffer; /* of out, which reuses it */
    struct ly_out *out;
};

static LY_ERR parse(struct message *m, const char *data, LYD_FORMAT format, struct lyd_node **tree)
{
    /* What libyang has printed is in schema order, which it is faster to be told. */
    uint32_t ordered = data == m->encoded.data ? LYD_PARSE_ORDERED : 0;
    return lyd_parse_data_mem(m->context, data, format, LYD_PARSE_ONLY | LYD_PARSE_STRICT | ordered, 0, tree);
}

static LY_ERR print(struct message *m, const struct lyd_node *tree)
{
    LY_ERR status = ly_out_reset(m->out);
    return status ? status : lyd_print_all(m->out, tree, m->format, LYD_PRINT_SHRINK | LYD_PRINT_KEEPEMPTYCONT);
}

static const char *reason(const struct message *m)
{
    const char *text = m->context ? ly_errmsg(m->context) : NULL;
    return text ? text : "libyang failed";
}

const char *load(struct bytes xml, char **args, struct message **message, struct bytes *encoded)
{
    struct message *m = *message = calloc(1, sizeof *m);
    if (!m || !args[0] || !args[1])
        return "out of memory, or too few arguments";
    m->xml = xml;
    m->format = !strcmp(args[0], "xml") ? LYD_XML : !strcmp(args[0], "json") ? LYD_JSON : LYD_LYB;
    ly_log_options(LY_LOSTORE_LAST);
    if (ly_ctx_new(args[1], LY_CTX_DISABLE_SEARCHDIR_CWD | LY_CTX_ENABLE_IMP_FEATURES | LY_CTX_EXPLICIT_COMPILE, &m->context))
        return reason(m);
    for (char **module = args + 2; *module; module++)
        if (!ly_ctx_load_module(m->context, *module, NULL, (const char *[]){"*", NULL}))
            return reason(m);
    if (ly_ctx_compile(m->context) || parse(m, xml.data, LYD_XML, &m->tree) || ly_out_new_memory(&m->buffer, 0, &m->out) || print(m, m->tree))
        return reason(m);

    m->encoded.length = m->format == LYD_LYB ? (size_t)lyd_lyb_data_length(m->buffer) : strlen(m->buffer);
    if (!(m->encoded.data = calloc(m->encoded.length + 1, 1)))
        return "out of memory";
    memcpy(m->encoded.data, m->buffer, m->encoded.length);
    *encoded = m->encoded;
    return NULL;
}

const char *run(struct message *m, enum operation operation)
{
    struct lyd_node *tree = NULL;
    bool failed = operation == DECODE   ? parse(m, m->encoded.data, m->format, &tree)
                  : operation == ENCODE ? print(m, m->tree)
                                        : parse(m, m->xml.data, LYD_XML, &tree) || print(m, tree);
    lyd_free_all(tree);
    return failed ? reason(m) : NULL;
}

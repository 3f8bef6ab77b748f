/* expat reads a message with namespaces resolved, into handlers that do nothing.
 * With an argument, the message is that file, which it reads as it parses. */
#include <expat.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "server.h"

enum { CHUNK = 64 << 10 };

struct message {
    XML_Parser parser;
    struct bytes xml;
    char *path;
};

static void on_start(void *context, const char *name, const char **attributes) { (void)context, (void)name, (void)attributes; }
static void on_end(void *context, const char *name) { (void)context, (void)name; }
static void on_text(void *context, const char *text, int length) { (void)context, (void)text, (void)length; }

const char *load(struct bytes xml, char **args, struct message **message, struct bytes *encoded)
{
    if (!(*message = malloc(sizeof **message)))
        return "out of memory";
    **message = (struct message){XML_ParserCreateNS(NULL, ' '), xml, args[0] ? strdup(args[0]) : NULL};
    *encoded = xml;
    return NULL;
}

static bool parse_file(XML_Parser parser, const char *path)
{
    int file = open(path, O_RDONLY);
    ssize_t n;
    bool ok;
    do {
        n = read(file, XML_GetBuffer(parser, CHUNK), CHUNK);
        ok = n >= 0 && XML_ParseBuffer(parser, n, n == 0) == XML_STATUS_OK;
    } while (ok && n > 0);
    close(file);
    return ok;
}

const char *run(struct message *m, enum operation operation)
{
    if (operation != DECODE)
        return "expat only reads";
    XML_ParserReset(m->parser, NULL);
    XML_SetHashSalt(m->parser, 1); /* saves a system call for each message */
    XML_SetElementHandler(m->parser, on_start, on_end);
    XML_SetCharacterDataHandler(m->parser, on_text);
    if (m->path ? parse_file(m->parser, m->path) : XML_Parse(m->parser, m->xml.data, m->xml.length, true) == XML_STATUS_OK)
        return NULL;
    enum XML_Error error = XML_GetErrorCode(m->parser);
    return error ? XML_ErrorString(error) : "cannot read the file";
}

/* What server.c needs from the file that drives a library. A function that can
 * fail returns NULL, or else the reason. */
#include <stdbool.h>
#include <stddef.h>

struct bytes {
    char *data; /* followed by a NUL */
    size_t length;
};

enum operation { DECODE, ENCODE, FROM_XML };

struct message;

/* Prepares a message, which keeps xml, and gives its encoding. args ends with NULL. */
const char *load(struct bytes xml, char **args, struct message **message, struct bytes *encoded);

/* Does an operation once. */
const char *run(struct message *message, enum operation operation);

/* Times a C library on request. Package internal/testkit/peers/peercodec describes the protocol. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "server.h"

enum { MAX_MESSAGES = 256, MAX_FIELDS = 256 };

static struct {
    char *name;
    struct message *message;
} loaded[MAX_MESSAGES];
static size_t loaded_count;

static double cpu_nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return now.tv_sec * 1e9 + now.tv_nsec;
}

/* args: the name of the message, then what the library needs. */
static const char *load_message(char **args, struct bytes body, struct bytes *reply)
{
    if (loaded_count == MAX_MESSAGES)
        return "too many messages";
    const char *error = load(body, args + 1, &loaded[loaded_count].message, reply);
    if (!error)
        loaded[loaded_count++].name = strdup(args[0]);
    return error;
}

/* args: the name of a message, an operation, and the least nanoseconds to repeat it for. */
static const char *time_operation(char **args, struct bytes *reply)
{
    struct message *message = NULL;
    for (size_t i = 0; i < loaded_count; i++)
        if (!strcmp(loaded[i].name, args[0]))
            message = loaded[i].message;
    if (!message || !args[1] || !args[2])
        return "no such message, or too few arguments";
    enum operation operation = !strcmp(args[1], "decode") ? DECODE : !strcmp(args[1], "encode") ? ENCODE : FROM_XML;

    const char *error = run(message, operation); /* warms the caches */
    double least = atof(args[2]), start = cpu_nanoseconds(), elapsed = 0;
    long runs = 0;
    for (long batch = 1; !error && elapsed < least; batch = runs) {
        for (long i = 0; !error && i < batch; i++)
            error = run(message, operation);
        runs += batch;
        elapsed = cpu_nanoseconds() - start;
    }
    static char number[32];
    *reply = (struct bytes){number, snprintf(number, sizeof number, "%g", elapsed / runs)};
    return error;
}

int main(void)
{
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, stdin) > 0) {
        char *fields[MAX_FIELDS + 1] = {strtok(line, "\t\n")};
        for (int i = 1; i < MAX_FIELDS && fields[i - 1]; i++)
            fields[i] = strtok(NULL, "\t\n");
        if (!fields[2])
            return 2;
        struct bytes body = {.length = strtoul(fields[0], NULL, 10)}, reply = {0};
        body.data = calloc(body.length + 1, 1);
        if (!body.data || fread(body.data, 1, body.length, stdin) != body.length)
            return 1;

        const char *error;
        if (!strcmp(fields[1], "load")) {
            error = load_message(fields + 2, body, &reply);
        } else {
            error = time_operation(fields + 2, &reply);
            free(body.data);
        }
        if (error)
            reply = (struct bytes){(char *)error, strlen(error)};
        printf("%s %zu\n", error ? "error" : "ok", reply.length);
        fwrite(reply.data, 1, reply.length, stdout);
        fflush(stdout);
    }
    return 0;
}

/* The bytes of an input: a file or standard input, unpacked if it is compressed or an archive. */
#pragma once

#include "common/error.h"

/* Bytes worth reading at once. They stay in the cache, and hold a whole group of live changes. */
#define SOURCE_CHUNK (256 << 10)
#define SOURCE_MAX_PEEK 512
#define SOURCE_MAX_WRAPPINGS 4 /* a .tar.gz has two */

struct source;

/* "-" is standard input. A spreadsheet or encrypted data is refused, and named as such. */
struct source *source_open(const char *path, struct error *error);
void source_close(struct source *source);

/* How messages name the input at that path. */
const char *source_title(const char *path);

/* Before the first read: at least the first `count` bytes, unless the input is shorter. */
bool source_peek(struct source *source, size_t count, struct text *start, struct error *error);

/*
 * Waits only until there is something. *count is 0 at the end. Truncated or damaged packing fails,
 * and so does the end of a file that another follows in its archive, outside source_each_file().
 */
bool source_read(struct source *source, char *buffer, size_t capacity, size_t *count,
                 struct error *error);

/* Whether the file or pipe has more to give, or has ended, so that a read is unlikely to wait. */
bool source_is_ready(const struct source *source);

typedef bool source_visitor(void *context, struct source *source, struct error *error);

/* Has the visitor read each file of an archive to its end; or the whole, if it is no archive. */
bool source_each_file(struct source *source, source_visitor *visit, void *context,
                      struct error *error);

/* Bytes of the file as it is stored: how many have been read, and all of them (0 for a pipe). */
uint64_t source_position(const struct source *source);
uint64_t source_size(const struct source *source);

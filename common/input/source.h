/* The bytes of an input: a file or standard input, unpacked if it is gzipped. */
#pragma once

#include "common/error.h"

#define SOURCE_MAX_PEEK 512

struct source;

/* "-" is standard input. Other kinds of archive are refused, with the command that unpacks them. */
struct source *source_open(const char *path, struct error *error);
void source_close(struct source *source);

/* How messages name the input at that path. */
const char *source_title(const char *path);

/* Before the first read: at least the first `count` bytes, unless the input is shorter. */
bool source_peek(struct source *source, size_t count, struct text *start, struct error *error);

/* Waits only until there is something. *count is 0 at the end; a gzip file that is cut fails. */
bool source_read(struct source *source, char *buffer, size_t capacity, size_t *count,
                 struct error *error);

/* Whether the file or pipe has more to give, or has ended, so that a read is unlikely to wait. */
bool source_is_ready(const struct source *source);

/* Bytes of the file as it is stored: how many have been read, and all of them (0 for a pipe). */
uint64_t source_position(const struct source *source);
uint64_t source_size(const struct source *source);

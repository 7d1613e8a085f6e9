/* Bytes that are read once. A source stacks one stream on another for each wrapping of its file. */
#pragma once

#include "common/error.h"

#define STREAM_MAX_PEEK 512

/* The first member of each kind of stream. */
struct stream {
    bool (*read)(struct stream *stream, char *buffer, size_t capacity, size_t *count,
                 struct error *error);
    void (*free)(struct stream *stream);
    struct stream *inner; /* the one that it unpacks, or NULL; it does not own it */
    const char *member;   /* in an archive, the name of the file that is being read */
    bool has_next;        /* that file has ended, and another follows; clear it to go on */
    size_t peeked;        /* bytes of `start` */
    size_t given;         /* those of them that have been read since */
    char start[STREAM_MAX_PEEK];
};

/* These two are as source_peek() and source_read(). */
bool stream_peek(struct stream *stream, size_t count, struct text *start, struct error *error);
bool stream_read(struct stream *stream, char *buffer, size_t capacity, size_t *count,
                 struct error *error);

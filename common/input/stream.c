#include "common/input/stream.h"

bool stream_peek(struct stream *stream, size_t count, struct text *start, struct error *error)
{
    for (size_t got = 1; stream->peeked < count && got > 0; stream->peeked += got)
        if (!stream->read(stream, stream->start + stream->peeked, STREAM_MAX_PEEK - stream->peeked,
                          &got, error))
            return false;
    *start = (struct text){stream->start, stream->peeked};
    return true;
}

bool stream_read(struct stream *stream, char *buffer, size_t capacity, size_t *count,
                 struct error *error)
{
    size_t waiting = stream->peeked - stream->given;
    if (waiting == 0)
        return stream->read(stream, buffer, capacity, count, error);
    *count = waiting < capacity ? waiting : capacity;
    memcpy(buffer, stream->start + stream->given, *count);
    stream->given += *count;
    return true;
}

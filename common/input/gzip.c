#include "common/input/gzip.h"

#include <stdlib.h>
#include <zlib.h>

#define GZIP_ONLY (MAX_WBITS + 16)

struct gzip {
    struct stream stream;
    bool in_member; /* a gzip file may be several, one after the other */
    z_stream zlib;
    char packed[65536];
};

static bool read_gzip(struct stream *stream, char *buffer, size_t capacity, size_t *count,
                      struct error *error)
{
    struct gzip *gzip = (struct gzip *)stream;
    z_stream *zlib = &gzip->zlib;
    zlib->next_out = (Bytef *)buffer;
    zlib->avail_out = (uInt)capacity;
    for (;;) {
        if (zlib->avail_in > 0 && !gzip->in_member) {
            inflateReset(zlib);
            gzip->in_member = true;
        }
        int status = gzip->in_member ? inflate(zlib, Z_NO_FLUSH) : Z_OK;
        if (status == Z_STREAM_END)
            gzip->in_member = false;
        else if (status != Z_OK && status != Z_BUF_ERROR)
            return error_set(error, "the gzip data is damaged (%s); fetch the file again",
                             zlib->msg ? zlib->msg : zError(status));
        *count = capacity - zlib->avail_out;
        if (*count > 0)
            return true;
        if (zlib->avail_in > 0)
            continue;

        size_t got = 0;
        if (!stream_read(stream->inner, gzip->packed, sizeof gzip->packed, &got, error))
            return false;
        if (got == 0)
            return !gzip->in_member ||
                   error_set(error, "the gzip data is truncated; fetch the file again");
        zlib->next_in = (Bytef *)gzip->packed;
        zlib->avail_in = (uInt)got;
    }
}

static void free_gzip(struct stream *stream)
{
    inflateEnd(&((struct gzip *)stream)->zlib);
    free(stream);
}

struct stream *gzip_open(struct stream *inner, struct error *error)
{
    struct gzip *gzip = calloc(1, sizeof *gzip);
    if (!gzip || inflateInit2(&gzip->zlib, GZIP_ONLY) != Z_OK) {
        free(gzip);
        error_set(error, "out of memory");
        return NULL;
    }
    gzip->stream = (struct stream){.read = read_gzip, .free = free_gzip, .inner = inner};
    return &gzip->stream;
}

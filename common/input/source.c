#include "common/input/source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define GZIP_MAGIC "\x1F\x8B"
#define GZIP_ONLY (MAX_WBITS + 16)
#define LONGEST_MAGIC 14

struct source {
    int descriptor;
    uint64_t position;
    uint64_t size;
    bool ended;
    bool gzipped;
    bool in_member; /* a gzip file may be several, one after the other */
    z_stream gzip;
    struct text peeked; /* the part of `start` that has not been read yet */
    char start[SOURCE_MAX_PEEK];
    char packed[65536];
};

static bool read_stored(struct source *source, char *buffer, size_t capacity, size_t *count,
                        struct error *error)
{
    *count = 0;
    while (!source->ended) {
        ssize_t got = read(source->descriptor, buffer, capacity);
        if (got >= 0) {
            *count = (size_t)got;
            source->position += *count;
            source->ended = got == 0;
            break;
        }
        if (errno == EAGAIN) /* whoever made the pipe left it non-blocking */
            poll(&(struct pollfd){.fd = source->descriptor, .events = POLLIN}, 1, -1);
        else if (errno != EINTR)
            return error_system(error, "cannot read");
    }
    return true;
}

static bool read_gzipped(struct source *source, char *buffer, size_t capacity, size_t *count,
                         struct error *error)
{
    z_stream *gzip = &source->gzip;
    gzip->next_out = (Bytef *)buffer;
    gzip->avail_out = (uInt)capacity;
    for (;;) {
        if (gzip->avail_in > 0 && !source->in_member) {
            inflateReset(gzip);
            source->in_member = true;
        }
        int status = source->in_member ? inflate(gzip, Z_NO_FLUSH) : Z_OK;
        if (status == Z_STREAM_END)
            source->in_member = false;
        else if (status != Z_OK && status != Z_BUF_ERROR)
            return error_set(error, "the gzip data is damaged (%s); fetch the file again",
                             gzip->msg ? gzip->msg : zError(status));
        *count = capacity - gzip->avail_out;
        if (*count > 0)
            return true;
        if (gzip->avail_in > 0)
            continue;

        size_t got = 0;
        if (!read_stored(source, source->packed, sizeof source->packed, &got, error))
            return false;
        if (got == 0)
            return !source->in_member ||
                   error_set(error, "the gzip data is cut short; fetch the file again");
        gzip->next_in = (Bytef *)source->packed;
        gzip->avail_in = (uInt)got;
    }
}

static bool read_more(struct source *source, char *buffer, size_t capacity, size_t *count,
                      struct error *error)
{
    return (source->gzipped ? read_gzipped : read_stored)(source, buffer, capacity, count, error);
}

bool source_peek(struct source *source, size_t count, struct text *start, struct error *error)
{
    size_t got = 1;
    for (size_t *length = &source->peeked.length; *length < count && got > 0; *length += got)
        if (!read_more(source, source->start + *length, SOURCE_MAX_PEEK - *length, &got, error))
            return false;
    *start = source->peeked;
    return true;
}

bool source_read(struct source *source, char *buffer, size_t capacity, size_t *count,
                 struct error *error)
{
    if (source->peeked.length == 0)
        return read_more(source, buffer, capacity, count, error);
    *count = source->peeked.length < capacity ? source->peeked.length : capacity;
    memcpy(buffer, source->peeked.data, *count);
    source->peeked = text_after(source->peeked, *count);
    return true;
}

static bool start_unpacking(struct source *source, struct error *error)
{
    if (inflateInit2(&source->gzip, GZIP_ONLY) != Z_OK)
        return error_set(error, "out of memory");
    source->gzipped = true;
    memcpy(source->packed, source->start, source->peeked.length);
    source->gzip.next_in = (Bytef *)source->packed;
    source->gzip.avail_in = (uInt)source->peeked.length;
    source->peeked.length = 0;
    return true;
}

static bool look_at_start(struct source *source, struct error *error)
{
    static const struct {
        struct text magic;
        const char *advice;
    } wrappings[] = {
        {TEXT_INIT("PK\x03\x04"), "a workbook or a zip archive; save it as CSV, or unzip it"},
        {TEXT_INIT("\xD0\xCF\x11\xE0"), "an Excel workbook; save it as CSV"},
        {TEXT_INIT("\xFD\x37zXZ"), "packed with xz; pipe it through xzcat"},
        {TEXT_INIT("BZh91AY&SY"), "packed with bzip2; pipe it through bzcat"},
        {TEXT_INIT("\x28\xB5\x2F\xFD"), "packed with zstd; pipe it through zstdcat"},
        {TEXT_INIT(GZIP_MAGIC), "gzipped twice; pipe it through zcat"},
        {TEXT_INIT("-----BEGIN PGP"), "OpenPGP data; decrypt it first"},
    };
    struct text start;
    if (!source_peek(source, LONGEST_MAGIC, &start, error))
        return false;
    if (text_starts_with(start, TEXT(GZIP_MAGIC)) &&
        !(start_unpacking(source, error) && source_peek(source, LONGEST_MAGIC, &start, error)))
        return false;
    for (size_t i = 0; i < COUNT_OF(wrappings); i++)
        if (text_starts_with(start, wrappings[i].magic))
            return error_set(error, "this is %s", wrappings[i].advice);
    return true;
}

static bool is_standard_input(const char *path)
{
    return strcmp(path, "-") == 0;
}

const char *source_title(const char *path)
{
    return is_standard_input(path) ? "standard input" : path;
}

struct source *source_open(const char *path, struct error *error)
{
    struct source *source = calloc(1, sizeof *source);
    if (!source) {
        error_set(error, "out of memory");
        return NULL;
    }
    source->peeked.data = source->start;
    source->descriptor = is_standard_input(path) ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                                 : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (source->descriptor < 0 || fstat(source->descriptor, &status) != 0) {
        error_system(error, "cannot open");
    } else if (look_at_start(source, error)) {
        source->size = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
        return source;
    }
    source_close(source);
    return NULL;
}

void source_close(struct source *source)
{
    if (!source)
        return;
    if (source->gzipped)
        inflateEnd(&source->gzip);
    if (source->descriptor >= 0)
        close(source->descriptor);
    free(source);
}

bool source_is_ready(const struct source *source)
{
    return poll(&(struct pollfd){.fd = source->descriptor, .events = POLLIN}, 1, 0) != 0;
}

uint64_t source_position(const struct source *source)
{
    return source->position;
}

uint64_t source_size(const struct source *source)
{
    return source->size;
}

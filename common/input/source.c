#include "common/input/source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/input/gzip.h"
#include "common/input/unpack.h"

#define LONGEST_MAGIC 14
#define TAR_MAGIC_AT 257

_Static_assert(SOURCE_MAX_PEEK <= STREAM_MAX_PEEK, "a stream holds what is peeked at");

struct source {
    struct stream file;
    struct stream *top;
    int descriptor;
    uint64_t position;
    uint64_t size;
    bool ended;
    bool reads_each_file;
};

static bool read_file(struct stream *stream, char *buffer, size_t capacity, size_t *count,
                      struct error *error)
{
    struct source *source = (struct source *)stream;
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
            return error_system(error, "cannot read it");
    }
    return true;
}

/* A '?' in the magic stands for any byte. */
static bool has_magic(struct text start, size_t at, struct text magic)
{
    if (start.length < at + magic.length)
        return false;
    for (size_t i = 0; i < magic.length; i++)
        if (magic.data[i] != '?' && magic.data[i] != start.data[at + i])
            return false;
    return true;
}

static bool check_readable(struct text start, struct error *error)
{
    /* RFC 9580 section 4.2: a packet with a session key or a signature, then its version. */
    static const struct text openpgp[] = {
        TEXT_INIT("-----BEGIN PGP"), TEXT_INIT("\x84?\3"), TEXT_INIT("\x85??\3"),
        TEXT_INIT("\x8C?\4"),        TEXT_INIT("\xC1?\3"), TEXT_INIT("\xC1??\3"),
        TEXT_INIT("\xC1?\6"),        TEXT_INIT("\xC3?\4"), TEXT_INIT("\xC3?\6"),
        TEXT_INIT("\x90\x0D\3"),     TEXT_INIT("\xA3\1"),  TEXT_INIT("\xA3\2"),
    };
    for (size_t i = 0; i < COUNT_OF(openpgp); i++)
        if (has_magic(start, 0, openpgp[i]))
            return error_set(error, "this is encrypted or signed with OpenPGP, as an escrow "
                                    "deposit is; decrypt it first");
    return !has_magic(start, 0, TEXT("\xD0\xCF\x11\xE0")) ||
           error_set(error, "this is an Excel spreadsheet; save it as CSV");
}

/* Sets *outer to a stream that takes the next wrapping off, or to NULL if there is none. */
static bool open_wrapping(struct stream *inner, struct stream **outer, struct error *error)
{
    static const struct {
        enum unpack_format format;
        size_t at;
        struct text magic;
    } wrappings[] = {
        {UNPACK_XZ, 0, TEXT_INIT("\xFD\x37zXZ")},
        {UNPACK_ZSTD, 0, TEXT_INIT("\x28\xB5\x2F\xFD")},
        {UNPACK_ZSTD, 0, TEXT_INIT("?\x2A\x4D\x18")}, /* a skippable frame, as pzstd starts */
        {UNPACK_BZIP2, 0, TEXT_INIT("BZh?1AY&SY")},
        {UNPACK_ZIP, 0, TEXT_INIT("PK\3\4")},
        {UNPACK_ZIP, 0, TEXT_INIT("PK\5\6")},
        {UNPACK_TAR, TAR_MAGIC_AT, TEXT_INIT("ustar\0")},
        {UNPACK_TAR, TAR_MAGIC_AT, TEXT_INIT("ustar  \0")},
    };
    /* Tar starts with a name and zeros. A line from a live pipe must not wait for more. */
    struct text start;
    if (!stream_peek(inner, LONGEST_MAGIC, &start, error) ||
        (memchr(start.data, '\n', start.length) == NULL && !has_magic(start, 0, TEXT("{")) &&
         !has_magic(start, 0, TEXT("\x1F\x8B")) &&
         !stream_peek(inner, STREAM_MAX_PEEK, &start, error)))
        return false;
    if (has_magic(start, 0, TEXT("\x1F\x8B")))
        return (*outer = gzip_open(inner, error)) != NULL;
    for (size_t i = 0; i < COUNT_OF(wrappings); i++)
        if (has_magic(start, wrappings[i].at, wrappings[i].magic))
            return (*outer = unpack_open(inner, wrappings[i].format, error)) != NULL;
    *outer = NULL;
    return check_readable(start, error);
}

static bool unwrap(struct source *source, struct error *error)
{
    for (struct stream *outer = NULL; open_wrapping(source->top, &outer, error);) {
        if (!outer)
            return true;
        source->top = outer;
        int wrappings = 0;
        for (; outer->inner; outer = outer->inner)
            wrappings++;
        if (wrappings > SOURCE_MAX_WRAPPINGS)
            return error_set(error, "it is packed more than the limit of %d times",
                             SOURCE_MAX_WRAPPINGS);
    }
    return false;
}

static void drop_streams_above(struct source *source, const struct stream *kept)
{
    while (source->top != kept) {
        struct stream *top = source->top;
        source->top = top->inner;
        top->free(top);
    }
}

/* The innermost archive that has another file to give, or NULL. */
static struct stream *archive_with_more(const struct source *source)
{
    struct stream *stream = source->top;
    while (stream && !stream->has_next)
        stream = stream->inner;
    return stream;
}

bool source_peek(struct source *source, size_t count, struct text *start, struct error *error)
{
    return stream_peek(source->top, count, start, error);
}

bool source_read(struct source *source, char *buffer, size_t capacity, size_t *count,
                 struct error *error)
{
    return stream_read(source->top, buffer, capacity, count, error) &&
           (*count > 0 || source->reads_each_file || !archive_with_more(source) ||
            error_set(error, "the archive has several files; unpack it first"));
}

static bool blame_member(const struct source *source, struct error *error)
{
    for (const struct stream *stream = source->top; stream; stream = stream->inner)
        if (stream->member)
            error_prefix(error, "%s", error_quote(text_of(stream->member)).text);
    return false;
}

bool source_each_file(struct source *source, source_visitor *visit, void *context,
                      struct error *error)
{
    source->reads_each_file = true;
    while (visit(context, source, error)) {
        struct stream *archive = archive_with_more(source);
        if (!archive)
            return true;
        drop_streams_above(source, archive);
        archive->has_next = false;
        archive->peeked = archive->given = 0;
        if (!unwrap(source, error))
            break;
    }
    return blame_member(source, error);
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
    source->file.read = read_file;
    source->top = &source->file;
    source->descriptor = is_standard_input(path) ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                                 : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (source->descriptor < 0 || fstat(source->descriptor, &status) != 0) {
        error_system(error, "cannot open it");
    } else if (unwrap(source, error)) {
        source->size = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
        /* If the pipe may not grow, reads are only shorter. */
        if (S_ISFIFO(status.st_mode) && fcntl(source->descriptor, F_GETPIPE_SZ) < SOURCE_CHUNK)
            fcntl(source->descriptor, F_SETPIPE_SZ, SOURCE_CHUNK);
        return source;
    }
    source_close(source);
    return NULL;
}

void source_close(struct source *source)
{
    if (!source)
        return;
    drop_streams_above(source, &source->file);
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

#include "common/input/unpack.h"

#include <archive.h>
#include <archive_entry.h>
#include <stdio.h>
#include <stdlib.h>

#include "proto/writer.h"

#define CHUNK 65536
#define MAX_PADDING (16 << 20) /* bytes after the last file */
#define TAR_END 1024           /* two blocks of zeros */
#define ZIP_END 22             /* the "end of central directory" record, less its comment */
#define TAIL (ZIP_END + UINT16_MAX)

static const struct {
    const char *name;
    int (*support)(struct archive *);
} formats[] = {
    [UNPACK_XZ] = {"xz", archive_read_support_filter_xz},
    [UNPACK_ZSTD] = {"zstd", archive_read_support_filter_zstd},
    [UNPACK_BZIP2] = {"bzip2", archive_read_support_filter_bzip2},
    [UNPACK_ZIP] = {"zip", archive_read_support_format_zip_streamable},
    [UNPACK_TAR] = {"tar", archive_read_support_format_tar},
};

struct unpack {
    struct stream stream;
    enum unpack_format format;
    struct archive *archive;
    bool ended;
    bool inner_failed;
    struct error inner_error;
    char member[256];
    char next[256]; /* the name of the file whose header has been read */
    uint64_t total; /* of the packed bytes */
    size_t length;
    char tail[TAIL + CHUNK]; /* the latest packed bytes */
};

static la_ssize_t on_read(struct archive *archive, void *context, const void **chunk)
{
    (void)archive;
    struct unpack *unpack = context;
    if (unpack->length > TAIL) {
        memmove(unpack->tail, unpack->tail + unpack->length - TAIL, TAIL);
        unpack->length = TAIL;
    }
    char *room = unpack->tail + unpack->length;
    size_t count = 0;
    if (!stream_read(unpack->stream.inner, room, CHUNK, &count, &unpack->inner_error)) {
        unpack->inner_failed = true;
        return ARCHIVE_FATAL;
    }
    unpack->length += count;
    unpack->total += count;
    *chunk = room;
    return (la_ssize_t)count;
}

static bool fail(const struct unpack *unpack, const char *cause, struct error *error)
{
    if (unpack->inner_failed) {
        *error = unpack->inner_error;
        return false;
    }
    char buffer[256];
    struct writer printable = writer_on(buffer, sizeof buffer);
    writer_printable(&printable, text_trim(text_of(cause ? cause : "no cause is known")));
    return error_set(error, "the %s data is truncated or damaged (%s); fetch the file again",
                     formats[unpack->format].name, writer_string(&printable));
}

static bool has_end_mark(const struct unpack *unpack)
{
    const uint8_t *end = (const uint8_t *)unpack->tail + unpack->length;
    if (unpack->format == UNPACK_TAR) {
        static const char zeros[TAR_END];
        return unpack->total % (TAR_END / 2) == 0 && unpack->length >= TAR_END &&
               memcmp(end - TAR_END, zeros, TAR_END) == 0;
    }
    for (size_t back = ZIP_END; back <= unpack->length; back++) {
        const uint8_t *record = end - back;
        if (memcmp(record, "PK\5\6", 4) == 0 && ZIP_END + record[20] + 256U * record[21] <= back)
            return true;
    }
    return false;
}

/*
 * libarchive takes an archive that is cut between two files for a whole one. Reading to the very
 * end also makes the compression underneath verify its checksum.
 */
static bool check_end(struct unpack *unpack, struct error *error)
{
    const void *chunk = NULL;
    la_ssize_t count = 1;
    for (la_ssize_t padding = 0; count > 0 && padding < MAX_PADDING; padding += count)
        count = on_read(unpack->archive, unpack, &chunk);
    return (count == 0 && has_end_mark(unpack)) || fail(unpack, "its end is missing", error);
}

static bool starts_with_any(const char *path, struct text starts)
{
    while (starts.length > 0)
        if (text_starts_with(text_of(path), text_split(&starts, ' ')))
            return true;
    return false;
}

/* Moves to the next file that matters, or sets `ended`. */
static bool find_member(struct unpack *unpack, struct error *error)
{
    for (struct archive_entry *entry = NULL;;) {
        /* A warning is about the file's name or attributes. */
        int status = archive_read_next_header(unpack->archive, &entry);
        unpack->ended = status == ARCHIVE_EOF;
        if (unpack->ended)
            return unpack->format < UNPACK_ZIP || check_end(unpack, error);
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
            return fail(unpack, archive_error_string(unpack->archive), error);
        const char *path = archive_entry_pathname(entry) ? archive_entry_pathname(entry) : "";
        const char *base = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
        if (unpack->format == UNPACK_ZIP &&
            starts_with_any(path, TEXT("[Content_Types].xml _rels/ docProps/ xl/ mimetype")))
            return error_set(error, "this is a spreadsheet or an office document; save it as CSV");
        if (archive_entry_is_encrypted(entry))
            return error_set(error, "the zip archive is encrypted; unpack it first");
        if (archive_entry_filetype(entry) == AE_IFDIR ||
            starts_with_any(base, TEXT("._ .DS_Store Thumbs.db")))
            continue;
        snprintf(unpack->next, sizeof unpack->next, "%s", path);
        return true;
    }
}

static bool read_unpacked(struct stream *stream, char *buffer, size_t capacity, size_t *count,
                          struct error *error)
{
    struct unpack *unpack = (struct unpack *)stream;
    *count = 0;
    if (unpack->ended || stream->has_next)
        return true;
    memcpy(unpack->member, unpack->next, sizeof unpack->member);
    la_ssize_t got = archive_read_data(unpack->archive, buffer, capacity);
    if (got < 0 || unpack->inner_failed)
        return fail(unpack, archive_error_string(unpack->archive), error);
    *count = (size_t)got;
    if (got > 0)
        return true;
    if (!find_member(unpack, error))
        return false;
    stream->has_next = !unpack->ended;
    return true;
}

static void free_unpack(struct stream *stream)
{
    archive_read_free(((struct unpack *)stream)->archive);
    free(stream);
}

static bool start(struct unpack *unpack, struct error *error)
{
    struct archive *archive = unpack->archive = archive_read_new();
    if (!archive)
        return error_set(error, "out of memory");
    if (unpack->format < UNPACK_ZIP) {
        archive_read_support_format_raw(archive);
        archive_read_support_format_empty(archive);
    } else {
        unpack->stream.member = unpack->member;
    }
    if (formats[unpack->format].support(archive) != ARCHIVE_OK ||
        archive_read_open(archive, unpack, NULL, on_read, NULL) != ARCHIVE_OK)
        return fail(unpack, archive_error_string(archive), error);
    if (unpack->format < UNPACK_ZIP && archive_filter_code(archive, 0) == ARCHIVE_FILTER_NONE)
        return fail(unpack, "its header is not whole", error);
    return find_member(unpack, error);
}

struct stream *unpack_open(struct stream *inner, enum unpack_format format, struct error *error)
{
    struct unpack *unpack = calloc(1, sizeof *unpack);
    if (!unpack) {
        error_set(error, "out of memory");
        return NULL;
    }
    unpack->stream = (struct stream){.read = read_unpacked, .free = free_unpack, .inner = inner};
    unpack->format = format;
    if (start(unpack, error))
        return &unpack->stream;
    free_unpack(&unpack->stream);
    return NULL;
}

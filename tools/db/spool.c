#include "tools/db/spool.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "store/directory.h"

/* Each commit during this time costs the database some pages. */
#define PATIENCE (200 * CLOCK_MILLISECOND)

static bool write_all(int file, const char *data, size_t length)
{
    while (length > 0) {
        ssize_t written = write(file, data, length);
        if (written < 0 && errno != EINTR)
            return false;
        if (written > 0) {
            data += written;
            length -= (size_t)written;
        }
    }
    return true;
}

static bool pass_on(const char *data, size_t length, struct error *error)
{
    return write_all(STDOUT_FILENO, data, length) ||
           error_system(error, "cannot write to standard output");
}

/* Whether PIPE_BUF bytes can be written at once. It waits for that while its patience lasts. */
static bool reader_is_ready(struct spool *spool)
{
    struct pollfd output = {.fd = STDOUT_FILENO, .events = POLLOUT};
    if (poll(&output, 1, 0) > 0)
        return true;
    int64_t start = clock_steady();
    bool ready =
        spool->patience > 0 && poll(&output, 1, (int)(spool->patience / CLOCK_MILLISECOND)) > 0;
    spool->patience -= clock_steady() - start;
    return ready;
}

static bool put_aside(struct spool *spool, const char *data, size_t length, struct error *error)
{
    const char *directory = secure_getenv("TMPDIR");
    if (!directory || !*directory)
        directory = "/var/tmp";
    if (spool->file < 0)
        spool->file = directory_scratch_file(directory, error);
    return (spool->file >= 0 && write_all(spool->file, data, length)) ||
           error_system(error,
                        "the output is read slowly, and cannot wait in %s; set TMPDIR, or redirect "
                        "the output to a file",
                        directory);
}

static bool take(struct spool *spool, const char *data, size_t length, struct error *error)
{
    while (length > 0 && spool->file < 0 && reader_is_ready(spool)) {
        size_t piece = length < PIPE_BUF ? length : PIPE_BUF;
        if (!pass_on(data, piece, error))
            return false;
        data += piece;
        length -= piece;
    }
    return length == 0 || put_aside(spool, data, length, error);
}

static ssize_t on_write(void *cookie, const char *data, size_t length)
{
    struct spool *spool = cookie;
    spool->failed = spool->failed || !take(spool, data, length, &spool->error);
    return spool->failed ? 0 : (ssize_t)length;
}

bool spool_open(struct spool *spool, struct error *error)
{
    *spool = (struct spool){.patience = PATIENCE, .file = -1};
    struct stat output;
    if (fstat(STDOUT_FILENO, &output) != 0 || S_ISREG(output.st_mode))
        return true;
    FILE *stream = fopencookie(spool, "w", (cookie_io_functions_t){.write = on_write});
    if (!stream)
        return error_system(error, "cannot set up standard output");
    if (isatty(STDOUT_FILENO))
        setlinebuf(stream);
    spool->original = stdout;
    stdout = stream; /* the GNU C library lets it be set */
    return true;
}

static bool drain(int file, struct error *error)
{
    char buffer[64 << 10];
    ssize_t length = 0;
    for (off_t at = 0; (length = pread(file, buffer, sizeof buffer, at)) > 0; at += length)
        if (!pass_on(buffer, (size_t)length, error))
            return false;
    return length == 0 || error_system(error, "cannot read the output's temporary file");
}

bool spool_close(struct spool *spool, struct error *error)
{
    if (!spool->original)
        return true;
    fclose(stdout);
    stdout = spool->original;
    spool->failed = spool->failed || (spool->file >= 0 && !drain(spool->file, &spool->error));
    if (spool->file >= 0)
        close(spool->file);
    if (spool->failed)
        *error = spool->error;
    return !spool->failed;
}

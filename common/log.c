#include "common/log.h"

#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/bucket.h"
#include "common/clock.h"
#include "proto/writer.h"

/* A topic's burst is this long a time's worth of its rate. */
#define BURST (10 * CLOCK_SECOND)

static const int64_t time_per_line[LOG_TOPICS] = {
    [LOG_WORKERS] = CLOCK_SECOND, [LOG_DATABASE] = CLOCK_SECOND,    [LOG_SOCKETS] = CLOCK_SECOND,
    [LOG_LIMITS] = CLOCK_SECOND,  [LOG_NAMES] = CLOCK_SECOND / 100,
};

struct log {
    const char *program;
    bool is_socket;
    struct bucket caps[LOG_TOPICS];
    _Atomic uint64_t unreported[LOG_TOPICS];
    _Atomic uint64_t lost;
};

/*
 * O_NONBLOCK on the inherited pipe or terminal would reach every program that shares it, so it is
 * opened anew. Where that is not allowed, the poll() before each write has to do.
 */
static void stop_blocking(void)
{
    int own = open("/proc/self/fd/2", O_WRONLY | O_NONBLOCK | O_NOCTTY);
    if (own >= 0) {
        dup2(own, STDERR_FILENO);
        close(own);
    }
}

/* If one of the three were closed, a socket or the database would get its number, and the log. */
static void fill_standard_descriptors(void)
{
    for (int number = STDIN_FILENO; number <= STDERR_FILENO; number++)
        if (fcntl(number, F_GETFD) < 0)
            open("/dev/null", O_RDWR);
}

struct log *log_open(const char *program, struct error *error)
{
    fill_standard_descriptors();
    struct log *log =
        mmap(NULL, sizeof *log, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (log == MAP_FAILED) {
        error_system(error, "cannot set up logging");
        return NULL;
    }
    struct stat status = {0};
    fstat(STDERR_FILENO, &status);
    log->program = program;
    log->is_socket = S_ISSOCK(status.st_mode);
    if (S_ISFIFO(status.st_mode) || S_ISCHR(status.st_mode))
        stop_blocking();
    return log;
}

void log_close(struct log *log)
{
    if (log)
        munmap(log, sizeof *log);
}

static bool put(const struct log *log, struct text line)
{
    if (log->is_socket)
        return send(STDERR_FILENO, line.data, line.length, MSG_DONTWAIT) > 0;
    struct pollfd ready = {STDERR_FILENO, POLLOUT, 0};
    return poll(&ready, 1, 0) == 1 && write(STDERR_FILENO, line.data, line.length) > 0;
}

void log_line(struct log *log, enum log_topic topic, const char *format, ...)
{
    const int64_t now = clock_steady();
    uint64_t skipped = 0;
    if (bucket_debt(&log->caps[topic], now) < BURST) {
        bucket_charge(&log->caps[topic], now, time_per_line[topic]);
        char message[1024];
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(message, sizeof message, format, arguments);
        va_end(arguments);

        /* One write of less than PIPE_BUF, so that the workers' lines never mingle. */
        char buffer[sizeof message + 128];
        struct writer line = writer_on(buffer, sizeof buffer);
        writer_format(&line, "%s: %s", log->program, message);
        skipped = atomic_exchange(&log->unreported[topic], 0);
        if (skipped > 0)
            writer_format(&line, " (after %" PRIu64 " such lines left out)", skipped);
        writer_byte(&line, '\n');
        if (put(log, writer_written(&line)))
            return;
    }
    log->unreported[topic] += skipped + 1;
    log->lost++;
}

uint64_t log_lost(const struct log *log)
{
    return log->lost;
}

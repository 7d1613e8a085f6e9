#include "common/progress.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"

#define FIRST_WAIT (500 * CLOCK_MILLISECOND)
#define INTERVAL (100 * CLOCK_MILLISECOND)
#define ERASE_TO_END "\x1B[K"

void progress_init(struct progress *progress, FILE *stream)
{
    bool capable = isatty(fileno(stream)) && !text_equal(text_of(getenv("TERM")), TEXT("dumb"));
    *progress = (struct progress){
        .terminal = capable ? stream : NULL,
        .due = clock_steady() + FIRST_WAIT,
    };
}

static void print_grouped(FILE *stream, uint64_t number)
{
    uint64_t unit = 1;
    while (number / unit >= 1000)
        unit *= 1000;
    fprintf(stream, "%d", (int)(number / unit));
    while ((unit /= 1000) > 0)
        fprintf(stream, ",%03d", (int)(number / unit % 1000));
}

void progress_show(struct progress *progress, const char *doing, uint64_t names, uint64_t part,
                   uint64_t whole)
{
    if (!progress->terminal)
        return;
    int64_t now = clock_steady();
    if (now < progress->due)
        return;
    progress->due = now + INTERVAL;
    /* A terminal that has been stopped, as by Ctrl-S, must not stop the work. */
    if (poll(&(struct pollfd){.fd = fileno(progress->terminal), .events = POLLOUT}, 1, 0) <= 0)
        return;
    progress->shown = true;
    fprintf(progress->terminal, "\r%s: ", doing);
    print_grouped(progress->terminal, names);
    fputs(" names", progress->terminal);
    if (whole > 0)
        fprintf(progress->terminal, ", %d%%",
                part < whole ? (int)(100.0 * (double)part / (double)whole) : 100);
    fputs(ERASE_TO_END, progress->terminal);
    fflush(progress->terminal);
}

void progress_clear(struct progress *progress)
{
    if (!progress->shown)
        return;
    progress->shown = false;
    fputs("\r" ERASE_TO_END, progress->terminal);
    fflush(progress->terminal);
}

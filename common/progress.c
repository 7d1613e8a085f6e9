#include "common/progress.h"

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

void progress_show(struct progress *progress, const char *doing, uint64_t names, uint64_t part,
                   uint64_t whole)
{
    if (!progress->terminal)
        return;
    int64_t now = clock_steady();
    if (now < progress->due)
        return;
    progress->due = now + INTERVAL;
    progress->shown = true;
    fprintf(progress->terminal, "\r%s: %s names", doing, progress_number(names).text);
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

struct progress_number progress_number(uint64_t number)
{
    char buffer[20];
    struct writer digits = writer_on(buffer, sizeof buffer);
    writer_number(&digits, number);

    struct progress_number grouped;
    struct writer writer = writer_on(grouped.text, sizeof grouped.text);
    for (size_t i = 0; i < digits.length; i++) {
        if (i > 0 && (digits.length - i) % 3 == 0)
            writer_byte(&writer, ',');
        writer_bytes(&writer, buffer + i, 1);
    }
    writer_string(&writer);
    return grouped;
}

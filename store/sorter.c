#include "store/sorter.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "store/directory.h"
#include "store/key.h"
#include "store/record.h"
#include "store/sorter_run.h"

#define MAX_ITEM (SORTER_RUN_ITEM_HEADER + KEY_MAX + RECORD_MAX)
#define BUFFER ((size_t)128 << 10)

/* A sorted run in the file, being read back. */
struct spill {
    off_t start; /* also its age */
    off_t next;
    off_t end;
    size_t at;
    size_t filled;
    uint64_t window; /* of the next item's key, which settles most comparisons */
    char buffer[BUFFER];
};

struct sorter {
    const char *directory;
    size_t memory;
    struct sorter_run run;
    int file;
    off_t file_size;
    struct spill **heap; /* the least key first, and of equal keys the newest */
    size_t spills;
    struct key given; /* the last key that sorter_next() gave */
};

static bool no_memory(struct error *error)
{
    return error_set(error, "there is not enough memory to sort the names");
}

struct sorter *sorter_new(const char *directory, size_t memory, struct error *error)
{
    struct sorter *sorter = malloc(sizeof *sorter);
    if (sorter)
        *sorter = (struct sorter){.directory = directory, .memory = memory, .file = -1};
    else
        no_memory(error);
    return sorter;
}

void sorter_free(struct sorter *sorter)
{
    if (!sorter)
        return;
    sorter_run_free(&sorter->run);
    for (size_t i = 0; i < sorter->spills; i++)
        free(sorter->heap[i]);
    free(sorter->heap);
    if (sorter->file >= 0)
        close(sorter->file);
    free(sorter);
}

static bool flush(struct sorter *sorter, struct writer *output, struct error *error)
{
    for (struct text rest = writer_written(output); rest.length > 0;) {
        ssize_t written = TEMP_FAILURE_RETRY(write(sorter->file, rest.data, rest.length));
        if (written < 0)
            return error_set(error, "%s: cannot write a temporary file (%s); is the disk full?",
                             sorter->directory, strerror(errno));
        rest = text_after(rest, (size_t)written);
        sorter->file_size += written;
    }
    output->length = 0;
    return true;
}

static bool spill_run(struct sorter *sorter, struct error *error)
{
    if (sorter->file < 0 && (sorter->file = directory_scratch_file(sorter->directory, error)) < 0)
        return false;
    struct spill **heap = reallocarray(sorter->heap, sorter->spills + 1, sizeof(struct spill *));
    if (heap)
        sorter->heap = heap;
    struct spill *spill = heap && sorter_run_sort(&sorter->run) ? calloc(1, sizeof *spill) : NULL;
    if (!spill)
        return no_memory(error);
    heap[sorter->spills++] = spill;

    spill->start = spill->next = sorter->file_size;
    struct writer output = writer_on(spill->buffer, BUFFER);
    for (const char *item; (item = sorter_run_next(&sorter->run));) {
        writer_bytes(&output, item, sorter_run_item_size(item));
        if (output.length > BUFFER - MAX_ITEM && !flush(sorter, &output, error))
            return false;
    }
    sorter_run_clear(&sorter->run);
    spill->end = sorter->file_size + (off_t)output.length;
    return flush(sorter, &output, error);
}

bool sorter_add(struct sorter *sorter, struct text key, struct text record, struct error *error)
{
    if (sorter_run_memory(&sorter->run) >= sorter->memory && !spill_run(sorter, error))
        return false;
    return sorter_run_add(&sorter->run, key, record) || no_memory(error);
}

static struct sorter_item item_of(const struct spill *spill)
{
    return sorter_run_item(spill->buffer + spill->at);
}

/* Sees to it that the buffer holds the whole of the next item, if there is one. */
static bool refill(const struct sorter *sorter, struct spill *spill, struct error *error)
{
    while (spill->filled - spill->at < MAX_ITEM && spill->next < spill->end) {
        spill->filled -= spill->at;
        memmove(spill->buffer, spill->buffer + spill->at, spill->filled);
        spill->at = 0;
        size_t room = BUFFER - spill->filled;
        size_t left = (size_t)(spill->end - spill->next);
        ssize_t count = TEMP_FAILURE_RETRY(pread(sorter->file, spill->buffer + spill->filled,
                                                 left < room ? left : room, spill->next));
        if (count <= 0)
            return error_system(error, "%s: cannot read a temporary file", sorter->directory);
        spill->filled += (size_t)count;
        spill->next += count;
    }
    if (spill->at < spill->filled)
        spill->window = key_window(item_of(spill).key);
    return true;
}

static bool comes_first(const struct spill *a, const struct spill *b)
{
    if (a->window != b->window)
        return a->window < b->window;
    int order = key_compare(item_of(a).key, item_of(b).key);
    return order != 0 ? order < 0 : a->start > b->start;
}

static void sift_down(struct sorter *sorter, size_t at)
{
    struct spill **heap = sorter->heap;
    for (size_t child; (child = 2 * at + 1) < sorter->spills; at = child) {
        if (child + 1 < sorter->spills && comes_first(heap[child + 1], heap[child]))
            child++;
        if (!comes_first(heap[child], heap[at]))
            return;
        struct spill *parent = heap[at];
        heap[at] = heap[child];
        heap[child] = parent;
    }
}

bool sorter_finish(struct sorter *sorter, struct error *error)
{
    if (sorter->file < 0)
        return sorter_run_sort(&sorter->run) || no_memory(error);
    if (!spill_run(sorter, error))
        return false;
    sorter_run_free(&sorter->run);
    sorter->run = (struct sorter_run){0};
    for (size_t i = sorter->spills; i-- > 0;) {
        if (!refill(sorter, sorter->heap[i], error))
            return false;
        sift_down(sorter, i);
    }
    return true;
}

static bool drop_least(struct sorter *sorter, struct error *error)
{
    struct spill *least = sorter->heap[0];
    least->at += sorter_run_item_size(least->buffer + least->at);
    if (!refill(sorter, least, error))
        return false;
    if (least->at == least->filled) {
        sorter->heap[0] = sorter->heap[--sorter->spills];
        free(least);
    }
    sift_down(sorter, 0);
    return true;
}

bool sorter_next(struct sorter *sorter, struct sorter_item *item, struct error *error)
{
    *item = (struct sorter_item){TEXT(""), TEXT("")};
    if (sorter->file < 0) {
        const char *next = sorter_run_next(&sorter->run);
        if (next)
            *item = sorter_run_item(next);
        return true;
    }
    while (sorter->spills > 0) {
        struct sorter_item least = item_of(sorter->heap[0]);
        if (!text_equal(least.key, key_text(&sorter->given))) {
            key_set(&sorter->given, least.key);
            *item = least;
            break;
        }
        if (!drop_least(sorter, error))
            return false;
    }
    return true;
}

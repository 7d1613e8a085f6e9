/* The lines that `dchk-db apply` reads. */
#include "server/data/lines.h"
#include "server/data/update.h"
#include "tests/support/intake.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct source *source = intake_source((struct text){(const char *)data, size}, &error);
    struct lines *lines = source ? lines_new(source, "UTF-8", &error) : NULL;
    struct line line;
    for (enum lines_outcome outcome; lines && (outcome = lines_next(lines, &line, &error));) {
        if (outcome == LINES_END)
            break;
        if (outcome == LINES_BAD)
            continue;
        struct update update;
        if (!update_parse(&update, line.text, &error))
            intake_check_message(error.message);
        else if (update.op == UPDATE_PUT)
            intake_check_domain(&update.name, &update.domain);
        update_deinit(&update);
    }
    lines_free(lines);
    source_close(source);
    return 0;
}

/* The lines that `dchk-db apply` reads. */
#include "common/input/lines.h"
#include "tests/support/reader_harness.h"
#include "tools/db/readers/change_json.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct source *source = reader_harness_source((struct text){(const char *)data, size}, &error);
    struct lines *lines = source ? lines_new(source, "UTF-8", &error) : NULL;
    struct line line;
    for (enum lines_result outcome; lines && (outcome = lines_next(lines, &line, &error));) {
        if (outcome == LINES_END)
            break;
        if (outcome == LINES_BAD)
            continue;
        struct change_json update;
        if (!change_json_parse(&update, line.text, &error))
            reader_harness_check_message(error.message);
        else if (update.op == CHANGE_JSON_PUT)
            reader_harness_check_domain(&update.name, &update.domain);
        change_json_deinit(&update);
    }
    lines_free(lines);
    source_close(source);
    return 0;
}

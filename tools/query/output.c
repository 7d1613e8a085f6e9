#include "tools/query/output.h"

#include <stdlib.h>
#include <unistd.h>
#include <uniwidth.h>

#include "client/frontend/answer_json.h"
#include "common/csv_cell.h"

#define CELL_BYTES 4096 /* a longer cell is cut */
#define WIDEST_NAME 48  /* a wider one pushes its own row to the right, not the whole table */
#define RESULT_WIDTH ((int)sizeof "registered" - 1)
#define FACT_WIDTH ((int)sizeof "queries-per-second" - 1)

struct cell {
    char text[CELL_BYTES];
};

/* Names and reasons come from strangers, and must not drive the terminal. */
static const char *printable(struct cell *cell, const char *string)
{
    struct writer writer = writer_on(cell->text, sizeof cell->text);
    for (struct text rest = text_of(string); rest.length > 0;) {
        struct text piece = text_split(&rest, '"');
        writer_printable(&writer, piece);
        if (piece.data[piece.length] == '"')
            writer_byte(&writer, '"');
    }
    return writer_string(&writer);
}

static void write_statuses(struct writer *writer, const struct dchk_answer *answer)
{
    for (size_t i = 0; i < answer->status_count; i++)
        writer_format(writer, "%s%s", i > 0 ? " " : "", answer->statuses[i]->word);
}

static const char *details(struct cell *cell, const struct dchk_answer *answer)
{
    struct cell raw;
    struct writer writer = writer_on(raw.text, sizeof raw.text);
    if (answer->result == DCHK_REGISTERED) {
        write_statuses(&writer, answer);
        if (answer->expires != DCHK_NO_TIME)
            writer_format(&writer, ", expires %.10s", answer_time_text(answer->expires).text);
    } else if (answer->premium) {
        writer_format(&writer, "premium: %s", answer->premium);
    } else {
        writer_text(&writer, text_of(answer->reason));
    }
    if (answer->ascii && strcmp(answer->ascii, answer->unicode) != 0)
        writer_format(&writer, "%s(%s)", writer.length > 0 ? " " : "",
                      strcmp(answer->name, answer->ascii) == 0 ? answer->unicode : answer->ascii);
    return printable(cell, writer_string(&writer));
}

static int width_of(const char *string)
{
    return u8_strwidth((const uint8_t *)string, "UTF-8");
}

static const char *colour_of(enum dchk_result result)
{
    return result == DCHK_AVAILABLE ? "32" : result == DCHK_UNKNOWN ? "33" : "31";
}

static void print_table(FILE *out, const struct dchk_call *call, size_t from, size_t to)
{
    const char *no_colour = getenv("NO_COLOR");
    bool coloured = isatty(fileno(out)) && !(no_colour && *no_colour);
    struct cell cell;
    int column = width_of("NAME");
    for (size_t i = from; i < to; i++) {
        int width = width_of(printable(&cell, dchk_answer_at(call, i)->name));
        if (width > column && width <= WIDEST_NAME)
            column = width;
    }
    if (from == 0)
        fprintf(out, "%-*s  %-*s  DETAILS\n", column, "NAME", RESULT_WIDTH, "RESULT");
    for (size_t i = from; i < to; i++) {
        const struct dchk_answer *answer = dchk_answer_at(call, i);
        const char *result = dchk_result_name(answer->result);
        int width = width_of(printable(&cell, answer->name));
        fprintf(out, "%s%*s  ", cell.text, width < column ? column - width : 0, "");
        if (coloured)
            fprintf(out, "\033[%sm%s\033[0m", colour_of(answer->result), result);
        else
            fputs(result, out);
        if (*details(&cell, answer))
            fprintf(out, "%*s  %s", RESULT_WIDTH - width_of(result), "", cell.text);
        fputc('\n', out);
    }
}

static void print_csv_row(FILE *out, const char *const *cells, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        char buffer[2 * CELL_BYTES + sizeof "\"'\""];
        struct writer writer = writer_on(buffer, sizeof buffer);
        csv_cell_write(&writer,
                       (struct text){cells[i], cells[i] ? strnlen(cells[i], CELL_BYTES) : 0});
        fprintf(out, "%.*s%c", TEXT_ARGS(writer_written(&writer)), i + 1 < count ? ',' : '\n');
    }
}

static void print_csv(FILE *out, const struct dchk_answer *answer)
{
    struct cell statuses;
    struct writer writer = writer_on(statuses.text, sizeof statuses.text);
    write_statuses(&writer, answer);
    const struct answer_time_text times[] = {
        answer_time_text(answer->created),
        answer_time_text(answer->delegated),
        answer_time_text(answer->expires),
        answer_time_text(answer->updated),
    };
    const char *const cells[] = {
        answer->name,
        dchk_result_name(answer->result),
        answer->ascii,
        answer->unicode,
        answer->reason,
        answer->cause == DCHK_CAUSE_NONE ? NULL : dchk_cause_name(answer->cause),
        writer_string(&writer),
        times[0].text,
        times[1].text,
        times[2].text,
        times[3].text,
        answer->premium,
    };
    print_csv_row(out, cells, COUNT_OF(cells));
}

/* Takes the value, which may be NULL. */
static bool print_json(FILE *out, json_t *json)
{
    /* json_dumpf() would call fwrite() for each token. */
    char *line = json ? json_dumps(json, JSON_COMPACT) : NULL;
    json_decref(json);
    if (!line)
        return false;
    fprintf(out, "%s\n", line);
    free(line);
    return true;
}

bool query_output_answers(FILE *out, enum query_output_format format, const struct dchk_call *call,
                          size_t from, size_t to)
{
    if (format == QUERY_OUTPUT_TABLE) {
        print_table(out, call, from, to);
        return true;
    }
    if (format == QUERY_OUTPUT_CSV && from == 0)
        fputs("name,result,ascii,unicode,reason,cause,statuses,created,delegated,expires,updated,"
              "premium\n",
              out);
    for (size_t i = from; i < to; i++) {
        const struct dchk_answer *answer = dchk_answer_at(call, i);
        struct cell name;
        struct cell rest;
        if (format == QUERY_OUTPUT_LINES)
            fprintf(out, "%s\t%s\t%s\n", printable(&name, answer->name),
                    dchk_result_name(answer->result), details(&rest, answer));
        else if (format == QUERY_OUTPUT_CSV)
            print_csv(out, answer);
        else if (!print_json(out, answer_json(answer)))
            return false;
    }
    return true;
}

/* One object, with an array of values for each key. */
static json_t *facts_as_json(const struct dchk_call *call)
{
    json_t *object = json_object();
    const struct dchk_fact *fact;
    for (size_t i = 0; (fact = dchk_fact_at(call, i)); i++) {
        if (!json_object_get(object, fact->key))
            json_object_set_new(object, fact->key, json_array());
        if (json_array_append_new(json_object_get(object, fact->key),
                                  answer_json_string(fact->value))) {
            json_decref(object);
            return NULL;
        }
    }
    return object;
}

bool query_output_facts(FILE *out, enum query_output_format format, const struct dchk_call *call)
{
    if (format == QUERY_OUTPUT_JSON)
        return print_json(out, facts_as_json(call));
    if (format == QUERY_OUTPUT_CSV)
        fputs("key,value\n", out);
    const struct dchk_fact *fact;
    for (size_t i = 0; (fact = dchk_fact_at(call, i)); i++) {
        struct cell value;
        if (format == QUERY_OUTPUT_CSV)
            print_csv_row(out, (const char *const[]){fact->key, fact->value}, 2);
        else if (format == QUERY_OUTPUT_TABLE)
            fprintf(out, "%-*s  %s\n", FACT_WIDTH, fact->key, printable(&value, fact->value));
        else
            fprintf(out, "%s\t%s\n", fact->key, printable(&value, fact->value));
    }
    return true;
}

#include "tools/db/readers/input_options.h"

#include "common/input/csv/split.h"

/* From 1, the place of the value in a list like "a, b, c"; or 0, with the error set. */
static unsigned choose(struct text value, struct text choices, struct error *error)
{
    struct text rest = choices;
    for (unsigned place = 1; rest.length > 0; place++)
        if (text_equal_nocase(value, text_trim(text_split(&rest, ','))))
            return place;
    error_set(error, "%s is none of %.*s", error_quote(value).text, TEXT_ARGS(choices));
    return 0;
}

bool input_options_set_format(struct input_options *input_options, struct text value,
                              struct error *error)
{
    input_options->format = choose(value, TEXT("list, csv, zone, escrow, iris"), error);
    return input_options->format != INPUT_ANY_FORMAT;
}

bool input_options_set_date_order(struct input_options *input_options, struct text value,
                                  struct error *error)
{
    input_options->date_order = choose(value, TEXT("dmy, mdy, ymd"), error);
    return input_options->date_order != DATE_ORDER_UNKNOWN;
}

static bool split_pair(struct text pair, struct text *left, struct text *right)
{
    *right = pair;
    *left = text_split(right, '=');
    bool has_sign = left->length < pair.length;
    *left = text_trim(*left);
    *right = text_trim(*right);
    return has_sign && left->length > 0;
}

bool input_options_set_column(struct input_options *input_options, struct text value,
                              struct error *error)
{
    struct text name;
    struct text column;
    bool is_pair = split_pair(value, &name, &column);
    for (enum input_field field = 0; is_pair && field < INPUT_FIELDS; field++) {
        if (!text_equal_nocase(name, input_field_name(field)))
            continue;
        uint64_t number = 0;
        if (text_to_number(column, CSV_ROW_MAX_CELLS, &number) && number == 0)
            return error_set(error, "columns are numbered from 1");
        if (field == INPUT_NAME && column.length == 0)
            return error_set(error, "the names must come from some column");
        input_options->columns[field] = (struct input_column){true, number, column};
        return true;
    }
    return error_set(
        error,
        "%s is not FIELD=HEADING or FIELD=NUMBER, where FIELD is name, status, "
        "zone, reason, registrar, authinfo, premium, created, delegated, expires or updated",
        error_quote(value).text);
}

bool input_options_set_status_map(struct input_options *input_options, struct text value,
                                  struct error *error)
{
    do {
        struct text pair = text_split(&value, ',');
        if (input_options->status_word_count == INPUT_MAX_STATUS_WORDS)
            return error_set(error, "more than the limit of %d words", INPUT_MAX_STATUS_WORDS);
        struct input_status_word *word =
            &input_options->status_words[input_options->status_word_count++];
        if (!split_pair(pair, &word->theirs, &word->ours))
            return error_set(error, "%s is not WORD=STATUS", error_quote(pair).text);
    } while (value.length > 0);
    return true;
}

#include "common/input/csv/content.h"

#include "common/input/date.h"
#include "common/input/pasted.h"
#include "proto/status.h"

static size_t span_of(struct text text, const char *characters)
{
    size_t length = 0;
    while (length < text.length && strchr(characters, text.data[length]))
        length++;
    return length;
}

static bool is_count(struct text line, uint64_t *count)
{
    bool bracketed = line.data[0] == '(';
    struct text rest = text_after(line, bracketed);
    if (!text_to_number(text_split(&rest, ' '), INT64_MAX, count))
        return false;
    if (bracketed)
        return rest.length > 0 && rest.data[rest.length - 1] == ')';
    struct text word = text_split(&rest, ' ');
    return (text_equal(word, TEXT("row")) || text_equal(word, TEXT("rows"))) &&
           (text_starts_with(rest, TEXT("in set")) || text_starts_with(rest, TEXT("selected")));
}

enum csv_line_kind csv_line_kind_of(struct text line, uint64_t *count)
{
    line = pasted_trim(line);
    if (line.length == 0 || (line.data[0] >= 'A' && line.data[0] != '|'))
        return CSV_LINE_CELLS;
    if (span_of(line, "-+=|: ") == line.length && span_of(line, "| ") < line.length &&
        line.length >= 3)
        return CSV_LINE_RULE;
    if (line.data[0] == '#' || text_starts_with(line, TEXT("//")) ||
        text_starts_with(line, TEXT("-- ")) || text_equal(line, TEXT("--")))
        return CSV_LINE_COMMENT;
    return is_count(line, count) ? CSV_LINE_COUNT : CSV_LINE_CELLS;
}

struct text csv_drop_comment(struct text line, char separator)
{
    if (!memchr(line.data, '#', line.length))
        return line;
    bool quoted = false;
    bool in_name = true;
    for (size_t i = 0; i + 1 < line.length; i++) {
        quoted ^= line.data[i] == '"';
        if (!quoted && text_is_blank(line.data[i]) && line.data[i + 1] == '#') {
            struct text rest = text_after(line, i + 2);
            bool stands_alone = rest.length == 0 || text_is_blank(rest.data[0]);
            while (text_starts_with(rest, TEXT(" ")))
                rest = text_after(rest, 1);
            /* It may end a cell, as in "Ticket #,Domain". */
            if ((in_name || stands_alone) && !text_starts_with(rest, (struct text){&separator, 1}))
                return (struct text){line.data, i};
        }
        in_name &= line.data[i] != separator;
    }
    return line;
}

/* Of a list of statuses, the first is enough. */
static bool starts_with_status(struct text cell)
{
    struct status status;
    cell = text_after(cell, span_of(cell, "{[\"'"));
    struct text first = {cell.data, 0};
    while (first.length < cell.length && !strchr(",;| ", cell.data[first.length]))
        first.length++;
    return !memchr(first.data, '.', first.length) &&
           (status_from_word(&status, first) ||
            (first.length < cell.length && status_from_word(&status, cell)));
}

/* Until its code page is known, or its typographic dash is refused, any such word may be one. */
static bool could_be_label(struct text cell)
{
    for (size_t i = 0; i < cell.length; i++)
        if ((uint8_t)cell.data[i] < 0x80 && strchr(" .,;:/@()_", cell.data[i]))
            return false;
    return !text_is_ascii(cell);
}

bool csv_parse_name(struct text cell, struct name *name)
{
    /* This spares most text that is not ASCII the slow conversion. */
    for (size_t i = 0; i < cell.length; i++) {
        char c = text_lower(cell.data[i]);
        if ((uint8_t)c < 0x80 && (c < 'a' || c > 'z') && !text_is_digit(c) && c != '-' && c != '.')
            return false;
    }
    return !name_parse(name, cell);
}

enum csv_kind csv_kind_of(struct text cell, const struct name *zone, struct name *name)
{
    enum date_order order = DATE_ORDER_UNKNOWN;
    utc_t time = 0;
    if (date_is_null(cell))
        return CSV_EMPTY;
    if (span_of(cell, "0123456789") == cell.length)
        return CSV_NUMBER;
    bool is_name = csv_parse_name(cell, name);
    bool has_dot = is_name && memchr(name->text, '.', name->length);
    /* No top-level domain is a number, which sets apart dates, prices and addresses. */
    if (has_dot && !text_is_digit(strrchr(name->text, '.')[1]))
        return name_is_below(name, zone) ? CSV_FULL : CSV_FOREIGN;
    if (date_parse(cell, &order, &time) != DATE_BAD)
        return time == UTC_NONE ? CSV_EMPTY : CSV_DATE;
    if (starts_with_status(cell))
        return CSV_STATUS;
    bool is_label = is_name ? !has_dot && cell.data[cell.length - 1] != '.' : could_be_label(cell);
    return is_label ? CSV_LABEL : CSV_TEXT;
}

bool csv_is_usual_subzone(struct text name)
{
    struct text label = text_split(&name, '.');
    struct text usual = TEXT("ac ad art asn biz co com ed edu firm go gob gouv gov gr id ind info "
                             "int lg ltd me med mil name ne net nom or org plc pp pro sch tm web");
    while (usual.length > 0)
        if (text_equal(label, text_split(&usual, ' ')))
            return true;
    return false;
}

bool csv_is_suffix(struct text cell, const struct name *zone)
{
    bool has_dot = text_starts_with(cell, TEXT("."));
    struct name name;
    if (!csv_parse_name(text_after(cell, has_dot), &name) || name.length == 0)
        return false;
    if (name_equal(&name, zone) || (has_dot && !text_is_digit(name.text[name.length - 1])))
        return true;
    bool is_usual = csv_is_usual_subzone(name_text(&name));
    name_remove_label(&name);
    return is_usual && zone->length > 0 && name_equal(&name, zone);
}

size_t csv_count_labels(const struct name *name)
{
    size_t count = name->length > 0;
    for (size_t i = 0; i < name->length; i++)
        count += name->text[i] == '.';
    return count;
}

bool csv_is_name_server(const struct name *name)
{
    struct text rest = name_text(name);
    struct text label = text_split(&rest, '.');
    label = text_after(label, text_starts_with(label, TEXT("d")));
    return csv_count_labels(name) > 2 && text_starts_with(label, TEXT("ns")) &&
           span_of(text_after(label, 2), "0123456789-") == label.length - 2;
}

bool csv_could_be_full(struct text cell, const struct name *zone)
{
    cell.length -= cell.data[cell.length - 1] == '.';
    if (cell.length > zone->length &&
        (zone->length == 0 || cell.data[cell.length - zone->length - 1] == '.') &&
        text_equal_nocase(text_after(cell, cell.length - zone->length), name_text(zone)))
        return true;
    return cell.length > 0 && (uint8_t)cell.data[cell.length - 1] >= 0x80 && name_is_idn(zone);
}

bool csv_is_usual_reason(struct text cell)
{
    struct text words = TEXT("reserved blocked restricted premium withheld banned prohibited");
    while (words.length > 0)
        if (text_equal_nocase(cell, text_split(&words, ' ')))
            return true;
    return false;
}

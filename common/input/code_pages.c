#include "common/input/code_pages.h"

#include <unictype.h>
#include <unistr.h>

/* Windows-1252 from 0x80 to 0x9F; the rest is Latin-1. Its five gaps stand for themselves. */
static const uint16_t windows_1252[32] = {
    0x20AC, 0x81,   0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x8D,   0x017D, 0x8F,   0x90,   0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x9D,   0x017E, 0x0178,
};

enum family {
    LATIN,     /* of Windows or ISO */
    OLD_LATIN, /* of DOS or the Mac, which make a capital of most other pages' small letters */
    OTHER_SCRIPT,
    EAST_ASIAN /* whose labels may have Latin letters too */
};

/* The Latin ones come first. */
static const struct {
    const char *name;
    enum family family;
} code_pages[CODE_PAGES] = {
    {"WINDOWS-1252", LATIN},        {"WINDOWS-1250", LATIN},
    {"WINDOWS-1257", LATIN},        {"WINDOWS-1254", LATIN},
    {"ISO-8859-2", LATIN},          {"ISO-8859-15", LATIN},
    {"ISO-8859-13", LATIN},         {"ISO-8859-16", LATIN},
    {"ISO-8859-4", LATIN},          {"WINDOWS-1258", LATIN},
    {"CP850", OLD_LATIN},           {"CP852", OLD_LATIN},
    {"MACINTOSH", OLD_LATIN},       {"MAC-CENTRALEUROPE", OLD_LATIN},
    {"WINDOWS-1251", OTHER_SCRIPT}, {"KOI8-U", OTHER_SCRIPT},
    {"WINDOWS-1253", OTHER_SCRIPT}, {"WINDOWS-1255", OTHER_SCRIPT},
    {"WINDOWS-1256", OTHER_SCRIPT}, {"GBK", EAST_ASIAN},
    {"BIG5", EAST_ASIAN},           {"CP932", EAST_ASIAN},
    {"EUC-JP", EAST_ASIAN},         {"CP949", EAST_ASIAN},
};

void code_pages_guess(struct text bytes, struct writer *writer)
{
    for (size_t i = 0; i < bytes.length; i++) {
        uint8_t byte = (uint8_t)bytes.data[i];
        uint8_t utf8[4];
        ucs4_t point = byte >= 0x80 && byte < 0xA0 ? windows_1252[byte - 0x80] : byte;
        writer_bytes(writer, utf8, (size_t)u8_uctomb(utf8, point, sizeof utf8));
    }
}

static void undo_guess(struct text guessed, struct writer *bytes)
{
    while (guessed.length > 0) {
        uint32_t point = text_next_point(&guessed);
        for (uint32_t i = 0; point > 0xFF && i < COUNT_OF(windows_1252); i++)
            if (windows_1252[i] == point)
                point = 0x80 + i;
        writer_byte(bytes, (uint8_t)point);
    }
}

static bool is_open(iconv_t converter)
{
    return converter && (intptr_t)converter != -1;
}

void code_pages_deinit(struct code_pages *pages)
{
    for (size_t i = 0; i < CODE_PAGES; i++)
        if (is_open(pages->converters[i]))
            iconv_close(pages->converters[i]);
}

/* Into NAME_MAX_UNICODE bytes. Empty text if the page has no such characters. */
static struct text convert(struct code_pages *pages, size_t page, struct text bytes, char *buffer)
{
    iconv_t *converter = &pages->converters[page];
    if (!*converter)
        *converter = iconv_open("UTF-8", code_pages[page].name);
    if (!is_open(*converter))
        return TEXT("");
    char *in = (char *)bytes.data;
    char *out = buffer;
    size_t room = NAME_MAX_UNICODE;
    bool whole = iconv(*converter, &in, &bytes.length, &out, &room) != (size_t)-1;
    iconv(*converter, NULL, NULL, &out, &room);
    return (struct text){buffer, whole ? (size_t)(out - buffer) : 0};
}

/* What a label is made of. */
struct letters {
    size_t plain; /* A to Z */
    size_t others;
    size_t longest_run; /* of the others */
    bool has_symbol;
    bool has_late_capital; /* one of the others, after a small letter */
};

static struct letters count_letters(struct text label)
{
    struct letters letters = {0};
    size_t run = 0;
    for (uint32_t before = 0, point; label.length > 0; before = point) {
        point = text_next_point(&label);
        run = point < 0x80 ? 0 : run + 1;
        letters.plain += point < 0x80 && uc_is_alpha(point);
        if (point < 0x80)
            continue;
        letters.others++;
        letters.longest_run = run > letters.longest_run ? run : letters.longest_run;
        /* Ordinals, the micro sign, the florin and the modifiers are letters in name only. */
        letters.has_symbol |= point < 0xC0 || point == 0x192 || (point >= 0x2B0 && point < 0x370) ||
                              !uc_is_alpha(point);
        letters.has_late_capital |= uc_is_lower(before) && uc_is_upper(point);
    }
    return letters;
}

/* *is_latin_word is cleared unless each label is one: accented letters seldom come in a row. */
static bool is_plausible(struct text reading, struct text guessed, enum family family,
                         bool *is_latin_word)
{
    *is_latin_word = family == LATIN;
    while (reading.length > 0) {
        struct letters label = count_letters(text_split(&reading, '.'));
        struct letters bytes = count_letters(text_split(&guessed, '.'));
        bool is_mixed = label.plain > 0 && label.others > 0;
        if (label.has_symbol || (family == OLD_LATIN && label.has_late_capital) ||
            (family == OTHER_SCRIPT && is_mixed) ||
            (family == EAST_ASIAN && is_mixed && label.plain != bytes.plain))
            return false;
        if (label.longest_run > 2 || (label.others > 1 && label.plain == 0))
            *is_latin_word = false;
    }
    return true;
}

static bool is_new(const struct code_pages_readings *readings, struct text text)
{
    for (size_t i = 0; i < readings->count; i++)
        if (text_equal(text, readings->texts[i]))
            return false;
    return true;
}

void code_pages_read_name(struct code_pages *pages, struct text guessed,
                          struct code_pages_readings *readings)
{
    char buffer[NAME_MAX_LENGTH + 1];
    struct writer writer = writer_on(buffer, sizeof buffer);
    undo_guess(guessed, &writer);
    struct text bytes = writer_written(&writer);
    readings->count = 0;
    if (writer.overflow)
        return;
    /* Then it is another cell of the line that is not UTF-8. */
    if (text_is_utf8(bytes)) {
        memcpy(readings->buffer, bytes.data, bytes.length);
        readings->texts[readings->count++] = (struct text){readings->buffer, bytes.length};
        return;
    }
    bool any_latin_word = false;
    for (size_t page = 0; page < CODE_PAGES && (any_latin_word || code_pages[page].family == LATIN);
         page++) {
        struct text text = convert(pages, page, bytes, readings->buffer + page * NAME_MAX_UNICODE);
        bool is_latin_word = false;
        struct name name;
        if (!is_new(readings, text) ||
            !is_plausible(text, guessed, code_pages[page].family, &is_latin_word) ||
            name_parse(&name, text))
            continue;
        readings->texts[readings->count++] = text;
        any_latin_word |= is_latin_word;
    }
    if (!any_latin_word)
        readings->count = 0;
}

bool code_pages_is_encoded_twice(struct text text)
{
    for (uint32_t before = 0; text.length > 0;) {
        uint32_t point = text_next_point(&text);
        bool could_continue = (point >= 0x80 && point <= 0xBF) ||
                              (point >= 0x2013 && point <= 0x2122) ||
                              (before == 0xC3 && point >= 0x152 && point <= 0x2DC);
        if (before >= 0xC2 && before <= 0xEF && could_continue)
            return true;
        before = point;
    }
    return false;
}

#include "common/input/pasted.h"

#include <unictype.h>
#include <uniname.h>

#define ZERO_WIDTH_JOINER 0x200D
#define MIDDLE_DOT 0xB7

static bool is_invisible(uint32_t point)
{
    return point != TEXT_NOT_UTF8 && (uc_is_property_white_space(point) ||
                                      uc_is_property_default_ignorable_code_point(point));
}

/* RFC 5892 appendix A.1 and A.2: after a virama, a joiner is part of the word. */
static bool is_joiner_in_word(uint32_t before, uint32_t point)
{
    return (point | 1) == ZERO_WIDTH_JOINER && uc_combining_class(before) == UC_CCC_VR;
}

struct text pasted_trim_unicode(struct text text)
{
    text = text_trim(text);
    if (text.length == 0 ||
        ((uint8_t)text.data[0] < 0x80 && (uint8_t)text.data[text.length - 1] < 0x80))
        return text;
    struct text kept = {text.data, 0};
    for (uint32_t before = 0, point; text.length > 0; before = point) {
        point = text_next_point(&text);
        if (!is_invisible(point) || is_joiner_in_word(before, point))
            kept.length = (size_t)(text.data - kept.data);
        else if (kept.length == 0)
            kept.data = text.data;
    }
    return kept;
}

/* Other symbols were allowed in IDNA2003, so a registry may have them. */
static bool is_typographic(uint32_t before, uint32_t point, struct text rest)
{
    if (point < 0x80 || point == TEXT_NOT_UTF8)
        return false;
    if (point == 0xFF0D || point == 0xFE63) /* these are mapped to the hyphen */
        return false;
    if (point == MIDDLE_DOT) /* RFC 5892 appendix A.3 */
        return before != 'l' && before != 'L';
    if (uc_is_property_dash(point) || uc_is_property_quotation_mark(point) ||
        (point >= 0x2010 && point <= 0x205E && !is_invisible(point)))
        return true;
    /* Arrows, operators, shapes, check marks and the katakana dot, in front of a word. */
    bool could_be_bullet =
        (point >= 0x2190 && point <= 0x22FF) || (point >= 0x25A0 && point <= 0x25FF) ||
        (point >= 0x2610 && point <= 0x2612) || point == 0x2713 || point == 0x2714 ||
        point == 0x2756 || (point >= 0x2794 && point <= 0x27BF) || point == 0x30FB;
    return could_be_bullet && before == 0 && rest.length > 0 && rest.data[0] != '.';
}

static bool blame(uint32_t point, const char *advice, struct error *error)
{
    char name[UNINAME_MAX];
    return error_set(error, "it has U+%04X %s, %s", point,
                     unicode_character_name(point, name) ? name : "(unnamed)", advice);
}

bool pasted_name_parse(struct name *name, struct text text, struct error *error)
{
    const char *problem = name_parse(name, text);
    if (text_is_ascii(text))
        return !problem || error_set(error, "%s", problem);
    for (uint32_t before = 0, point; text.length > 0; before = point) {
        point = text_next_point(&text);
        if (is_typographic(before, point, text))
            return blame(point,
                         "which a word processor puts in; retype the name, or give its A-label "
                         "if the character is meant",
                         error);
        if (problem && point >= 0x80 && is_invisible(point))
            return blame(point, "which is invisible; retype the name", error);
    }
    return !problem || error_set(error, "%s", problem);
}

#include "proto/name.h"

#include <idn2.h>
#include <unictype.h>
#include <unistr.h>

#include "proto/octets.h"

static const char bad_character[] = "the name has a character that domain names cannot have";
static const char label_too_long[] = "a label is longer than 63 characters";
static const char name_too_long[] = "the name is longer than 253 characters";
static const char hyphen_at_edge[] = "a label starts or ends with a hyphen";
static const char hyphens_reserved[] = "a label has hyphens in its third and fourth positions";
static const char mixed_directions[] = "the name breaks the rules for right-to-left scripts";

static const char *idn_problem(int code)
{
    switch (code) {
    case IDN2_TOO_BIG_LABEL:
    case IDN2_PUNYCODE_BIG_OUTPUT:
        return label_too_long;
    case IDN2_TOO_BIG_DOMAIN:
        return name_too_long;
    case IDN2_HYPHEN_STARTEND:
        return hyphen_at_edge;
    case IDN2_2HYPHEN:
        return hyphens_reserved;
    case IDN2_BIDI:
        return mixed_directions;
    case IDN2_DISALLOWED:
    case IDN2_UNASSIGNED:
    case IDN2_INVALID_TRANSITIONAL:
    case IDN2_INVALID_NONTRANSITIONAL:
        return bad_character;
    default:
        return "a label is not a valid internationalized label";
    }
}

/* What each byte is in a label, or 0 if no label has it. */
/* clang-format off */
static const char in_label[256] = {
    ['-'] = '-',
    ['0'] = '0', '1', '2', '3', '4', '5', '6', '7', '8', '9',
    ['A'] = 'a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i', 'j', 'k', 'l', 'm',
            'n', 'o', 'p', 'q', 'r', 's', 't', 'u', 'v', 'w', 'x', 'y', 'z',
    ['a'] = 'a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i', 'j', 'k', 'l', 'm',
            'n', 'o', 'p', 'q', 'r', 's', 't', 'u', 'v', 'w', 'x', 'y', 'z',
};
/* clang-format on */

/* Whether it is certainly a name, and spelled as we would. Most are, and this is quick to tell. */
static bool is_canonical(struct text input)
{
    if (input.length < OCTETS || input.length > NAME_MAX_LABEL || input.data[0] == '.' ||
        input.data[input.length - 1] == '.')
        return false;
    const size_t last = input.length - OCTETS;
    uint64_t good = OCTETS_ALL;
    /* The steps overlap, so that two dots in a row are seen together. */
    for (size_t at = 0; at < last + OCTETS - 1; at += OCTETS - 1) {
        const uint64_t octets = octets_load(input.data + (at < last ? at : last));
        const uint64_t dots = octets_within(octets, '.', '.');
        good &= (octets_within(octets, 'a', 'z') | octets_within(octets, '0', '9') |
                 octets_within(octets, '-', '.')) &
                ~(dots & dots << 8);
    }
    return good == OCTETS_ALL;
}

static const char *parse_ascii(struct name *name, struct text input)
{
    if (input.length == 0)
        return "the name is empty";
    input.length -= input.data[input.length - 1] == '.';
    if (input.length > NAME_MAX_LENGTH)
        return name_too_long;

    for (size_t i = 0; input.length > 0 && i <= input.length; i++) {
        size_t start = i;
        while (i < input.length && (name->text[i] = in_label[(uint8_t)input.data[i]]))
            i++;
        if (i < input.length && input.data[i] != '.')
            return bad_character;
        if (i == start)
            return "a label is empty";
        if (i - start > NAME_MAX_LABEL)
            return label_too_long;
        name->text[i] = '.';
    }
    name->text[input.length] = '\0';
    name->length = (uint8_t)input.length;
    return NULL;
}

/* The four characters on which transitional and non-transitional processing differ. */
static bool is_deviation(uint32_t point)
{
    return point == 0xDF || point == 0x3C2 || point == 0x200C || point == 0x200D;
}

static const char *write_a_label(struct writer *ascii, struct text label)
{
    char buffer[NAME_MAX_UNICODE];
    struct writer unicode = writer_on(buffer, sizeof buffer);
    bool deviates = false;
    while (label.length > 0) {
        uint32_t point = text_next_point(&label);
        if (point == 0)
            return bad_character;
        /* libidn2 2.3.3 maps the capital sharp s to "ss"; UTS #46 now maps it to the small one. */
        if (point == 0x1E9E)
            point = 0xDF;
        deviates |= is_deviation(point);
        uint8_t bytes[4];
        writer_bytes(&unicode, bytes, (size_t)u8_uctomb(bytes, point, sizeof bytes));
    }
    const uint8_t *string = (const uint8_t *)writer_string(&unicode);
    if (unicode.overflow)
        return label_too_long;

    uint8_t *converted = NULL;
    int code = idn2_lookup_u8(string, &converted, IDN2_NFC_INPUT | IDN2_NONTRANSITIONAL);
    /*
     * IDNA2003 allowed symbols, so one may be registered. libidn2 converts those only in its
     * transitional mode, which gives the same A-label unless there is a deviation character.
     */
    if (code == IDN2_DISALLOWED && !deviates)
        code = idn2_lookup_u8(string, &converted, IDN2_NFC_INPUT | IDN2_TRANSITIONAL);
    if (code != IDN2_OK)
        return idn_problem(code);
    writer_text(ascii, text_of((const char *)converted));
    idn2_free(converted);
    return NULL;
}

/* As text_trim(), but also the no-break and ideographic spaces that come with pasted names. */
static struct text trim_unicode(struct text text)
{
    struct text kept = {text.data, 0};
    while (text.length > 0) {
        if (!uc_is_property_white_space(text_next_point(&text)))
            kept.length = (size_t)(text.data - kept.data);
        else if (kept.length == 0)
            kept.data = text.data;
    }
    return kept;
}

/* Label by label, so that libidn2 does not judge an ASCII label that may be registered. */
static const char *parse_unicode(struct name *name, struct text input)
{
    if (input.length >= NAME_MAX_UNICODE)
        return name_too_long;
    if (!text_is_utf8(input))
        return "the name is not UTF-8";

    char buffer[NAME_MAX_LENGTH + 1];
    struct writer ascii = writer_on(buffer, sizeof buffer);
    for (struct text rest = trim_unicode(input); rest.length > 0;) {
        struct text label = text_split(&rest, '.');
        const char *problem = NULL;
        if (text_is_ascii(label))
            writer_text(&ascii, label);
        else if ((problem = write_a_label(&ascii, label)))
            return problem;
        if (rest.data > label.data + label.length)
            writer_byte(&ascii, '.');
    }
    /* This also catches the ASCII that libidn2 lets through, such as an underscore. */
    return ascii.overflow ? name_too_long : parse_ascii(name, writer_written(&ascii));
}

const char *name_parse(struct name *name, struct text input)
{
    if (is_canonical(input)) {
        name_set(name, input);
        return NULL;
    }
    input = text_trim(input);
    const char *problem = parse_ascii(name, input);
    return problem && !text_is_ascii(input) ? parse_unicode(name, input) : problem;
}

/* RFC 5891 section 4: the rules for registration, which are stricter than those for lookup. */
static const char *check_a_label(struct text label)
{
    uint8_t string[NAME_MAX_LABEL + 1] = {0};
    memcpy(string, label.data, label.length);
    uint8_t *checked = NULL;
    int code = idn2_register_u8(NULL, string, &checked, 0);
    idn2_free(checked);
    return code == IDN2_OK ? NULL : idn_problem(code);
}

/*
 * What libidn2 leaves out of RFC 5893 section 2: that a right-to-left label has digits of one kind
 * only and ends in a letter or a digit, and that it binds the name's other labels too.
 */
static bool breaks_bidi_rule(struct text unicode)
{
    const unsigned right_to_left = 1U << UC_BIDI_R | 1U << UC_BIDI_AL;
    const unsigned digits = 1U << UC_BIDI_EN | 1U << UC_BIDI_AN;
    unsigned in_name = 0;
    bool broken = false;
    while (unicode.length > 0) {
        struct text label = text_split(&unicode, '.');
        unsigned first = 1U << uc_bidi_class(text_next_point(&label));
        unsigned last = first;
        unsigned in_this = first;
        while (label.length > 0) {
            int direction = uc_bidi_class(text_next_point(&label));
            last = direction == UC_BIDI_NSM ? last : 1U << direction;
            in_this |= last;
        }
        if (first & right_to_left)
            broken |= !(last & (right_to_left | digits)) || (in_this & digits) == digits;
        else
            broken |= first != 1U << UC_BIDI_L || !(last & (1U << UC_BIDI_L | 1U << UC_BIDI_EN));
        in_name |= in_this;
    }
    return broken && (in_name & (right_to_left | 1U << UC_BIDI_AN));
}

/* Most names have none, and then no label needs a closer look. */
static bool has_hyphen(const struct name *name)
{
    return memchr(name->text, '-', name->length) != NULL;
}

const char *name_check(const struct name *name)
{
    if (!has_hyphen(name))
        return NULL;
    bool is_idn = false;
    for (struct text rest = name_text(name); rest.length > 0;) {
        struct text label = text_split(&rest, '.');
        if (label.data[0] == '-' || label.data[label.length - 1] == '-')
            return hyphen_at_edge;
        if (label.length < 4 || label.data[2] != '-' || label.data[3] != '-')
            continue;
        const char *problem =
            text_starts_with(label, NAME_ACE_PREFIX) ? check_a_label(label) : hyphens_reserved;
        if (problem)
            return problem;
        is_idn = true;
    }
    if (!is_idn)
        return NULL;
    char buffer[NAME_MAX_UNICODE];
    struct text unicode = name_to_unicode(name, buffer);
    if (unicode.length == 0)
        return idn_problem(IDN2_INVALID_ALABEL);
    return breaks_bidi_rule(unicode) ? mixed_directions : NULL;
}

bool name_is_below(const struct name *name, const struct name *ancestor)
{
    if (name->length <= ancestor->length)
        return false;
    if (ancestor->length == 0)
        return true;
    const char *tail = name->text + name->length - ancestor->length;
    return tail[-1] == '.' && memcmp(tail, ancestor->text, ancestor->length) == 0;
}

struct text name_relative(const struct name *name, const struct name *ancestor)
{
    return (struct text){name->text,
                         (size_t)name->length - ancestor->length - (ancestor->length > 0)};
}

bool name_append(struct name *name, const struct name *parent)
{
    if (parent->length == 0)
        return true;
    if (name->length + 1 + parent->length > NAME_MAX_LENGTH)
        return false;
    name->text[name->length] = '.';
    memcpy(name->text + name->length + 1, parent->text, (size_t)parent->length + 1);
    name->length = (uint8_t)(name->length + 1 + parent->length);
    return true;
}

void name_remove_label(struct name *name)
{
    struct text rest = name_text(name);
    text_split(&rest, '.');
    memmove(name->text, rest.data, rest.length + 1);
    name->length = (uint8_t)rest.length;
}

bool name_is_idn(const struct name *name)
{
    if (!has_hyphen(name))
        return false;
    for (struct text rest = name_text(name); rest.length > 0;)
        if (text_starts_with(text_split(&rest, '.'), NAME_ACE_PREFIX))
            return true;
    return false;
}

struct text name_to_unicode(const struct name *name, char buffer[NAME_MAX_UNICODE])
{
    struct writer writer = writer_on(buffer, NAME_MAX_UNICODE);
    char *decoded = NULL;
    if (name_is_idn(name) && idn2_to_unicode_8z8z(name->text, &decoded, 0) == IDN2_OK) {
        /* Punycode can spell anything, capitals and control characters included. */
        struct name again;
        if (!name_parse(&again, text_of(decoded)) && name_equal(&again, name))
            writer_text(&writer, text_of(decoded));
        idn2_free(decoded);
    }
    writer_string(&writer);
    return writer_written(&writer);
}

#include "proto/xml_write.h"

void xml_write_attribute(struct writer *writer, struct text name, struct text value)
{
    writer_byte(writer, ' ');
    writer_text(writer, name);
    WRITER_LITERAL(writer, "=\"");
    writer_xml(writer, value);
    writer_byte(writer, '"');
}

void xml_write_element(struct writer *writer, struct text name, struct text content)
{
    xml_write_open(writer, name);
    writer_xml(writer, content);
    xml_write_close(writer, name);
}

/* XML Schema's `language`: [a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})* */
static bool is_language(struct text tag)
{
    size_t run = 0;
    for (size_t i = 0; i < tag.length; i++) {
        char c = text_lower(tag.data[i]);
        if (c == '-' && run > 0)
            run = 0;
        else if (++run > 8 || !((c >= 'a' && c <= 'z') || (text_is_digit(c) && run <= i)))
            return false;
    }
    return run > 0;
}

void xml_write_phrase(struct writer *writer, struct text name, struct text language,
                      struct text content)
{
    if (!is_language(language))
        language = language.length == 0 ? TEXT("en") : TEXT("und");
    writer_byte(writer, '<');
    writer_text(writer, name);
    xml_write_attribute(writer, TEXT("language"), language);
    writer_byte(writer, '>');
    writer_xml(writer, content);
    xml_write_close(writer, name);
}

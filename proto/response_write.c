#include "proto/response_write.h"

#include "proto/xml_write.h"

void response_open(struct writer *writer, enum request_control control)
{
    WRITER_LITERAL(writer, "<response xmlns=\"" IRIS_NAMESPACE "\">");
    if (control == REQUEST_NO_CONTROL)
        return;
    /* Section 4.3.8. Everybody is permitted everything here. */
    WRITER_LITERAL(writer, "<reaction><standardReaction>");
    writer_text(writer, control == REQUEST_ONLY_CHECK_PERMISSIONS ? TEXT("<controlAccepted/>")
                                                                  : TEXT("<controlUnrecognized/>"));
    WRITER_LITERAL(writer, "</standardReaction></reaction>");
}

void response_write_error(struct writer *writer, enum iris_error error, const char *explanation)
{
    WRITER_LITERAL(writer, "<resultSet><answer/><");
    writer_text(writer, iris_error_names[error]);
    if (explanation) {
        writer_byte(writer, '>');
        xml_write_phrase(writer, TEXT("explanation"), TEXT("en"), text_of(explanation));
        xml_write_close(writer, iris_error_names[error]);
        WRITER_LITERAL(writer, "</resultSet>");
    } else {
        WRITER_LITERAL(writer, "/></resultSet>");
    }
}

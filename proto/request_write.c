#include "proto/request_write.h"

const struct request_pieces request_pieces[REQUEST_SHAPES] = {
    [REQUEST_SHAPE_SHORTEST] =
        {
            TEXT_INIT("<request xmlns=\"" IRIS_NAMESPACE "\">"),
            TEXT_INIT("<searchSet><lookupEntity registryType=\"dchk1\" entityClass=\""),
            TEXT_INIT("\"/></searchSet>"),
            TEXT_INIT("</request>"),
        },
    [REQUEST_SHAPE_DENIC] =
        {
            TEXT_INIT("<iris1:request xmlns:iris1=\"" IRIS_NAMESPACE "\">"),
            TEXT_INIT("<iris1:searchSet><iris1:lookupEntity registryType=\"dchk1\" entityClass=\""),
            TEXT_INIT("\"/></iris1:searchSet>"),
            TEXT_INIT("</iris1:request>"),
        },
    [REQUEST_SHAPE_NET_DRI] =
        {
            TEXT_INIT("<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"no\"?>"
                      "<request xmlns=\"" IRIS_NAMESPACE "\""
                      " xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\""
                      " xsi:schemaLocation=\"" IRIS_NAMESPACE " iris1.xsd\">"),
            TEXT_INIT("<searchSet><lookupEntity entityClass=\""),
            TEXT_INIT("\" registryType=\"dchk1\"/></searchSet>"),
            TEXT_INIT("</request>"),
        },
};

void request_write_open(struct writer *writer, enum request_shape shape)
{
    writer_text(writer, request_pieces[shape].opening);
}

void request_write_lookup(struct writer *writer, enum request_shape shape,
                          enum iris_class entity_class, struct text entity_name)
{
    writer_text(writer, request_pieces[shape].lookup_start);
    writer_text(writer, iris_class_names[entity_class]);
    WRITER_LITERAL(writer, REQUEST_BETWEEN);
    writer_xml(writer, entity_name);
    writer_text(writer, request_pieces[shape].lookup_end);
}

void request_write_close(struct writer *writer, enum request_shape shape)
{
    writer_text(writer, request_pieces[shape].closing);
}

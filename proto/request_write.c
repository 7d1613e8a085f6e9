#include "proto/compose.h"

const struct compose_pieces compose_pieces[COMPOSE_SHAPES] = {
    [COMPOSE_SHORTEST] =
        {
            TEXT_INIT("<request xmlns=\"" IRIS_NAMESPACE "\">"),
            TEXT_INIT("<searchSet><lookupEntity registryType=\"dchk1\" entityClass=\""),
            TEXT_INIT("\"/></searchSet>"),
            TEXT_INIT("</request>"),
        },
    [COMPOSE_DENIC] =
        {
            TEXT_INIT("<iris1:request xmlns:iris1=\"" IRIS_NAMESPACE "\">"),
            TEXT_INIT("<iris1:searchSet><iris1:lookupEntity registryType=\"dchk1\" entityClass=\""),
            TEXT_INIT("\"/></iris1:searchSet>"),
            TEXT_INIT("</iris1:request>"),
        },
    [COMPOSE_NET_DRI] =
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

void compose_open(struct writer *writer, enum compose_shape shape)
{
    writer_text(writer, compose_pieces[shape].opening);
}

void compose_lookup(struct writer *writer, enum compose_shape shape, enum iris_class entity_class,
                    struct text entity_name)
{
    writer_text(writer, compose_pieces[shape].lookup_start);
    writer_text(writer, iris_class_names[entity_class]);
    WRITER_LITERAL(writer, COMPOSE_BETWEEN);
    writer_xml(writer, entity_name);
    writer_text(writer, compose_pieces[shape].lookup_end);
}

void compose_close(struct writer *writer, enum compose_shape shape)
{
    writer_text(writer, compose_pieces[shape].closing);
}

#include "proto/request_write.h"

#include <stdlib.h>

#include "proto/lwz.h"
#include "tests/support/shared.h"
#include "tests/support/unit.h"

static void shapes_are_those_of_the_real_clients(void **state)
{
    (void)state;
    static const struct {
        const char *file, *name;
        enum request_shape shape;
        enum iris_class entity_class;
    } cases[] = {
        {"datagrams/denic-one-name.bin", "nic.example", REQUEST_SHAPE_DENIC,
         IRIS_CLASS_DOMAIN_NAME},
        {"datagrams/denic-idn.bin", "bücher.example", REQUEST_SHAPE_DENIC, IRIS_CLASS_IDN},
        {"datagrams/netdri-one-name.bin", "nic.fr", REQUEST_SHAPE_NET_DRI, IRIS_CLASS_DOMAIN_NAME},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct text captured = shared_read(cases[i].file);
        struct lwz_packet packet;
        assert_int_equal(lwz_read_request(captured, &packet), LWZ_WELL_FORMED);
        packet.payload = TEXT("");

        char buffer[512];
        struct writer writer = writer_on(buffer, sizeof buffer);
        lwz_write_request(&writer, &packet);
        request_write_open(&writer, cases[i].shape);
        request_write_lookup(&writer, cases[i].shape, cases[i].entity_class,
                             text_of(cases[i].name));
        request_write_close(&writer, cases[i].shape);
        assert_int_equal(writer.length, captured.length);
        assert_memory_equal(buffer, captured.data, captured.length);
        free((char *)captured.data);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shapes_are_those_of_the_real_clients),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "server/result_sets.h"

#include "proto/domain_write.h"
#include "proto/response_write.h"
#include "server/service_info.h"

static bool write_domain(struct result_sets *sets, struct writer *writer,
                         enum iris_class entity_class, struct text asked,
                         const struct question *question)
{
    const struct answer_context *context = sets->context;
    struct availability *availability = &sets->availability;
    if (!availability_answer(availability, &context->service->policies, context->store,
                             context->now, question, &sets->failure))
        return false;
    if (context->observe)
        context->observe(context->observer_data, availability->zone, asked, availability->result);

    if (availability->result == IRIS_REGISTERED || availability->result == IRIS_RESERVED) {
        response_open_answer(writer);
        domain_write(writer, &availability->zone->name, entity_class, &availability->name,
                     &availability->domain);
        response_close_answer(writer);
    } else if (availability->result == IRIS_AVAILABLE) {
        response_write_error(writer, IRIS_NAME_NOT_FOUND, availability->explanation);
    } else if (availability->result == IRIS_INVALID) {
        response_write_error(writer, IRIS_INVALID_NAME, availability->explanation);
    } else {
        response_write_error(writer, IRIS_INSUFFICIENT_RESOURCES, availability->explanation);
    }
    return true;
}

static bool write_result_set(struct result_sets *sets, struct writer *writer,
                             const struct request_search *search, const struct question *question)
{
    if (sets->control == REQUEST_UNKNOWN_CONTROL) {
        /* RFC 3981 section 4.3.8: after a rejection the result sets are empty. */
        response_open_answer(writer);
        response_close_answer(writer);
        return true;
    }
    if (search->kind == REQUEST_WITH_BAG) {
        /* RFC 3981 section 4.4: a bag may not be ignored, and we know of none. */
        response_write_error(writer, IRIS_BAG_UNRECOGNIZED, NULL);
        return true;
    }
    if (search->kind != REQUEST_LOOKUP || !iris_is_dchk(search->registry_type)) {
        response_write_error(writer, IRIS_QUERY_NOT_SUPPORTED, "only lookups in dchk1 are served");
        return true;
    }
    const enum iris_class entity_class = iris_class_of(search->entity_class);
    if (entity_class == IRIS_CLASS_DOMAIN_NAME || entity_class == IRIS_CLASS_IDN)
        return write_domain(sets, writer, entity_class, search->entity_name, question);
    if (entity_class == IRIS_CLASS_UNKNOWN)
        response_write_error(writer, IRIS_INVALID_SEARCH, "dchk1 has no such entity class");
    else
        service_info_write(writer, sets->context, &sets->authority, entity_class,
                           search->entity_name, sets->most_authorities);
    return true;
}

static void read_group(struct result_sets *sets, size_t first)
{
    struct question_queue queue = {sets->group, 0};
    for (size_t i = first; i < sets->count && queue.count < RESULT_SETS_GROUP; i++) {
        const struct request_search *search = &sets->searches[i];
        question_queue_add(&queue, sets->context->store,
                           search->kind == REQUEST_LOOKUP ? search->entity_name : TEXT(""));
    }
    question_queue_finish(&queue);
}

bool result_sets_write(struct result_sets *sets, struct writer *writer, uint32_t *searched)
{
    response_open(writer, sets->control);
    for (size_t i = 0; i < sets->count && !writer->overflow; i++) {
        if (!sets->questions && i % RESULT_SETS_GROUP == 0)
            read_group(sets, i);
        (*searched)++;
        const struct question *question =
            sets->questions ? &sets->questions[i] : &sets->group[i % RESULT_SETS_GROUP];
        if (!write_result_set(sets, writer, &sets->searches[i], question))
            return false;
    }
    response_close(writer);
    return true;
}

/* Random batches of changes, against a list of what should be waiting. */
#include <stdlib.h>

#include "common/random.h"
#include "epp/queue/queue.h"
#include "tests/support/scratch.h"
#include "tests/support/unit.h"

#define BATCHES 60
#define BATCH 16
#define MAX_WAITING 12

/* One is the start of another, as their keys must not be. */
static const struct text registrars[] = {TEXT_INIT("abc"), TEXT_INIT("abcd"), TEXT_INIT("Abc")};

/* Message N was created at the time N. */
struct model {
    struct {
        bool waits;
        size_t sender, receiver;
    } messages[BATCHES * BATCH + 2];
    uint64_t last;
};

static enum epp_queue_result add(struct model *model, size_t sender, size_t receiver)
{
    size_t waiting = 0;
    for (uint64_t id = 1; id <= model->last; id++)
        waiting += model->messages[id].waits && model->messages[id].sender == sender &&
                   model->messages[id].receiver == receiver;
    if (waiting == MAX_WAITING)
        return EPP_QUEUE_FULL;
    model->messages[++model->last].waits = true;
    model->messages[model->last].sender = sender;
    model->messages[model->last].receiver = receiver;
    return EPP_QUEUE_DONE;
}

/* Makes up a change, makes it in the model, and returns the result that it must have. */
static enum epp_queue_result invent(struct model *model, uint64_t *seed, struct keyrelay *relay,
                                    struct epp_queue_change *change)
{
    static const struct keyrelay_key key = {257, 3, 13, TEXT_INIT("a2V5"), TEXT_INIT("")};
    const size_t sender = random_below(seed, 3), receiver = random_below(seed, 3);
    const uint64_t id = random_below(seed, (uint32_t)model->last + 2);
    const uint32_t choice = random_below(seed, 100);
    *relay = (struct keyrelay){
        TEXT("a.example"),   TEXT(""), &key, 1, (utc_t)model->last + 1, registrars[sender],
        registrars[receiver]};
    *change = (struct epp_queue_change){.relays = relay,
                                        .relay_count = 1,
                                        .max_waiting = MAX_WAITING,
                                        .receiver = registrars[receiver],
                                        .id = id,
                                        .before = (utc_t)id / 2};
    if (choice < 45) {
        change->action = EPP_QUEUE_ADD;
        return add(model, sender, receiver);
    }
    if (choice < 47) {
        change->action = EPP_QUEUE_EXPIRE;
        for (uint64_t old = 0; old < id / 2; old++)
            model->messages[old].waits = false;
        return EPP_QUEUE_DONE;
    }
    change->action = EPP_QUEUE_ACKNOWLEDGE;
    if (!model->messages[id].waits || model->messages[id].receiver != receiver)
        return EPP_QUEUE_NO_SUCH_MESSAGE;
    model->messages[id].waits = false;
    return EPP_QUEUE_DONE;
}

static void compare(struct epp_queue *queue, const struct model *model, size_t receiver)
{
    struct error error;
    struct epp_message message;
    uint64_t after = 0, waiting = 0, expected = 0;
    for (uint64_t id = 1; id <= model->last; id++) {
        if (!model->messages[id].waits || model->messages[id].receiver != receiver)
            continue;
        assert_true(epp_queue_next(queue, registrars[receiver], after, &message, &waiting, &error));
        assert_int_equal(message.id, id);
        assert_true(text_equal(message.relay.sender, registrars[model->messages[id].sender]));
        free(message.record);
        after = id;
        expected++;
    }
    assert_true(epp_queue_next(queue, registrars[receiver], after, &message, &waiting, &error));
    assert_int_equal(message.id, 0);
    assert_int_equal(waiting, expected);
}

static void the_queue_follows_the_model(void **state)
{
    (void)state;
    static struct model model;
    uint64_t seed = 8063;
    size_t seen[EPP_QUEUE_NO_SUCH_MESSAGE + 1] = {0};
    struct error error;
    char *directory = scratch_new();
    for (int round = 0; round < BATCHES; round++) {
        struct epp_queue *queue = epp_queue_open(directory, &error);
        assert_non_null(queue);
        struct keyrelay relays[BATCH];
        struct epp_queue_change changes[BATCH];
        enum epp_queue_result results[BATCH];
        void *batch[BATCH];
        for (size_t i = 0; i < BATCH; i++) {
            results[i] = invent(&model, &seed, &relays[i], &changes[i]);
            batch[i] = &changes[i];
            seen[results[i]]++;
        }
        assert_true(epp_queue_apply(queue, batch, BATCH, &error));
        for (size_t i = 0; i < BATCH; i++)
            assert_int_equal(changes[i].result, results[i]);
        for (size_t receiver = 0; receiver < COUNT_OF(registrars); receiver++)
            compare(queue, &model, receiver);
        epp_queue_close(queue);
    }
    assert_true(seen[EPP_QUEUE_FULL] > 0 && seen[EPP_QUEUE_NO_SUCH_MESSAGE] > 0);
    scratch_free(directory);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_queue_follows_the_model)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

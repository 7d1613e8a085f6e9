#include "tests/support/unit.h"

#include <stdio.h>

#include "common/random.h"
#include "lookup/variants.h"

#define LGR(data, rules)                                                             \
    "<lgr xmlns='urn:ietf:params:xml:ns:lgr-1.0'><data>" data "</data><rules>" rules \
    "</rules></lgr>"
#define LETTERS "<range first-cp='0061' last-cp='007A' tag='ascii'/>"
#define ACCENTS "<range first-cp='00E0' last-cp='00E6' tag='accent other'/>"
#define FORBID(rule) \
    LGR(LETTERS ACCENTS, "<rule name='r'>" rule "</rule><action disp='invalid' match='r'/>")

static struct variant_rules *compile(const char *text, struct error *error)
{
    const struct variant_table table = {TEXT("table"), text_of(text)};
    return variants_compile(&table, 1, error);
}

static struct variant_rules *must_compile(const char *text)
{
    struct error error;
    struct variant_rules *rules = compile(text, &error);
    if (!rules)
        fail_msg("%s: %s", text, error.message);
    return rules;
}

static struct name label_of(const char *unicode)
{
    struct name label;
    assert_null(name_parse(&label, text_of(unicode)));
    return label;
}

static void a_table_allows_what_its_rules_say(void **state)
{
    (void)state;
    static const struct {
        const char *table, *allowed, *invalid;
    } cases[] = {
        {FORBID("<start/><class from-tag='accent'/>"), "aà", "àa"},
        {FORBID("<class>00E0 00E2-00E3</class><end/>"), "àá", "áã"},
        {FORBID("<char cp='0061 00E0' count='2'/>"), "aàbaà", "baàaà"},
        {FORBID("<start/><any count='2:3'/><end/>"), "àbcd", "àbc"},
        {FORBID("<start/><any count='2:3'/><end/>"), "à", "àb"},
        {FORBID("<char cp='00E0'/><class from-tag='ascii' count='2+'/><char cp='00E1'/>"),
         "àbáâbcá", "ààbcdáá"},
        {FORBID("<char cp='00E0'/><any count='0+'/><char cp='00E1'/>"), "áà", "àá"},
        {FORBID("<start/><choice count='1+'><char cp='00E0'/><rule><char "
                "cp='0061'/><any/></rule></choice><end/>"),
         "àbà", "àabà"},
        {FORBID("<intersection><class property='sc:Latn'/><complement><class "
                "property='gc:Ll'/></complement></intersection>"),
         "à", NULL},
        {FORBID("<difference><class from-tag='other'/><class>00E0</class></difference>"), "à", "á"},
        {FORBID("<symmetric-difference><class>00E0-00E1</class><class>00E1-00E2</class></"
                "symmetric-difference>"),
         "á", "â"},
        {FORBID("<union><class property='dt:can'/><class from-tag='unused'/></union>"), "æ", "å"},
        {LGR(LETTERS ACCENTS,
             "<class name='c'>00E0</class><rule name='a'><class by-ref='c'/></rule>"
             "<rule name='b'><rule by-ref='a' count='2'/></rule><action disp='invalid' "
             "not-match='b'/>"),
         "àà", "àa"},
        {LGR("<range first-cp='0915' last-cp='093E'/><char cp='094D' when='r'/>",
             "<rule name='r'><look-behind><class "
             "property='InSC:Consonant'/></look-behind><anchor/></rule>"),
         "क्ष", "का्"},
        {LGR(LETTERS "<char cp='00E0' not-when='r'/>",
             "<rule name='r'><anchor/><look-ahead><char cp='0062'/></look-ahead></rule>"),
         "bàcà", "àcàb"},
        {LGR(LETTERS "<char cp='006C 00B7 006C'/><char cp='0061 00E0 00E1'/>", ""), "col·legi",
         "aà"},
        {LGR(LETTERS "<char cp='00E0'/><char cp='00E1'><var cp='00E1' type='out'/></char>",
             "<action disp='invalid' any-variant='out'/>"),
         "aà", "àá"},
        {LGR(LETTERS "<char cp='00E0'/><char cp='00E1'><var cp='00E1' type='invalid'/></char>", ""),
         "aà", "àá"},
        {LGR(LETTERS "<char cp='00E0'><var cp='00E0' type='x'/></char>",
             "<action disp='invalid' only-variants='x'/>"),
         "aà", "àà"},
        {LGR(LETTERS "<char cp='00E0'><var cp='00E0' type='x'/></char><char cp='00E1'><var "
                     "cp='00E1'/></char>",
             "<action disp='invalid' all-variants='x'/>"),
         "àá", "aà"},
        {"Reference 1 A list\rVersion 1 20200101\r00E0(1);00E0(1);00E1(1, 2) # only the first is "
         "listed\r",
         "à", "á"},
        {"\xEF\xBB\xBF# list\r\n\r\n  u+00e0  \r\nU+0061", "aà", "bà"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct variant_rules *rules = must_compile(cases[i].table);
        const char *labels[] = {[IDN_INVALID] = cases[i].invalid, [IDN_ALLOWED] = cases[i].allowed};
        for (size_t expected = 0; expected < COUNT_OF(labels); expected++) {
            char buffer[128];
            struct writer explanation = writer_on(buffer, sizeof buffer);
            const struct name label = label_of(labels[expected] ? labels[expected] : "a");
            if (labels[expected] &&
                variants_judge(rules, name_text(&label), &explanation) != expected)
                fail_msg("%s is judged wrongly by %s", labels[expected], cases[i].table);
        }
        rules->free(rules);
    }
}

static void what_is_not_understood_is_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "lists no code point"},
        {"U+0061\nU+00E9 e acute\n", "line 2: \"e acute\" is not a code point"},
        {"U+0061..U+007A\n", "is not a code point"},
        {"U+110000\n", "is not a code point"},
        {"|U+0061\n", "does not start with a code point"},
        {"<lgr xmlns='urn:ietf:params:xml:ns:lgr-1.0'><data>", "not well formed"},
        {"<lgr><data/></lgr>", "is not an RFC 7940 table"},
        {LGR("<char cp='0061' if='r'/>", ""), "the attribute \"if\" is not supported"},
        {LGR("<char cp='0061'><alias cp='0062'/></char>", ""),
         "the element \"alias\" is not supported"},
        {LGR("<char cp='0061' when='r'/>", ""), "the rule \"r\" is not defined"},
        {LGR(LETTERS "<char cp='0061' when='r'/>", "<rule name='r'/>"), "U+0061 is listed twice"},
        {LGR("<range first-cp='0000' last-cp='10FFFF'/>", ""), "more than 400000 entries"},
        {FORBID("<rule by-ref='r'/>"), "not defined before it is used"},
        {FORBID("<class property='xx:Y'/>"), "the Unicode property \"xx:Y\" is not supported"},
        {FORBID("<class property='gc:Zz'/>"), "is not supported"},
        {FORBID("<any count='3:2'/>"), "is not a count"},
        {FORBID("<difference><class>0061</class></difference>"), "wrong number of classes"},
        {FORBID("<anchor/>"), "cannot use a rule that has an anchor"},
        {FORBID("<regex/>"), "the element \"regex\" is not supported"},
        {FORBID("<rule count='0+'><rule count='0+'><rule count='0+'><any "
                "count='0+'/></rule></rule></rule>"),
         "nests too many"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct error error;
        assert_null(compile(cases[i][0], &error));
        assert_text_contains(text_of(error.message), cases[i][1]);
    }
}

struct collision {
    const struct variant_rules *rules;
    struct text taken;
    struct text sought;
    bool found;
};

static bool compare_stored(void *context, size_t table, struct text index_label)
{
    struct collision *collision = context;
    (void)table;
    collision->found = text_equal(index_label, collision->sought);
    return !collision->found;
}

static bool seek(void *context, size_t table, struct text index_label)
{
    struct collision *collision = context;
    (void)table;
    collision->sought = index_label;
    collision->rules->index(collision->rules, collision->taken, VARIANT_STORE, compare_stored,
                            collision);
    return !collision->found;
}

/* As the store decides it. */
static bool blocks(const struct variant_rules *rules, const char *taken, const char *asked)
{
    const struct name labels[] = {label_of(taken), label_of(asked)};
    struct collision collision = {.rules = rules, .taken = name_text(&labels[0])};
    return !rules->index(rules, name_text(&labels[1]), VARIANT_SEEK, seek, &collision) ||
           collision.found;
}

static void variants_collide_and_others_do_not(void **state)
{
    (void)state;
    static const char at_the_end[] =
        LGR(LETTERS "<char cp='00E0'><var cp='0061' when='final'/></char>",
            "<rule name='final'><anchor/><look-ahead><end/></look-ahead></rule>");
    static const char optional[] =
        LGR(LETTERS
            "<char cp='00E0'><var cp=''/></char><char cp=''><var cp='00E0' type='invalid'/></char>",
            "");
    static const char chain[] = "U+0061\nU+00E2|U+00E1\nU+00E0|U+00E1:U+0062-U+0062\n";
    static const char overlap[] = "U+0078 U+0079|U+0061\nU+0079 U+007A|U+0062\n";
    static const struct {
        const char *table, *a, *b;
        bool collide;
    } cases[] = {
        {at_the_end, "bà", "ba", true},
        {at_the_end, "àb", "ab", false},
        {at_the_end, "àbà", "àba", true},
        {at_the_end, "1à", "1a", false}, /* the table has no digits */
        {optional, "aàb", "ab", true},
        {optional, "aàb", "aab", false},
        {chain, "aâ", "abb", true},
        {chain, "aâ", "ab", false},
        {overlap, "xyz", "az", true},
        {overlap, "xyz", "xb", true},
        {overlap, "xyz", "ab", false},
        {overlap, "xyxyxyxyxyxyxyxyxyxy", "aaaaxyaaaaa", true}, /* too many splits to list */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct variant_rules *rules = must_compile(cases[i].table);
        if (blocks(rules, cases[i].a, cases[i].b) != cases[i].collide ||
            blocks(rules, cases[i].b, cases[i].a) != cases[i].collide)
            fail_msg("%s and %s are compared wrongly", cases[i].a, cases[i].b);
        rules->free(rules);
    }
}

/* Two labels are made side by side, from the two ends of random mappings. */
static void every_variant_of_a_random_table_collides(void **state)
{
    (void)state;
    uint64_t seed = 7940;
    for (int round = 0; round < 2000; round++) {
        char ends[9][2][4] = {0};
        char text[512];
        struct writer table = writer_on(text, sizeof text);
        for (size_t i = 0; i < COUNT_OF(ends); i++) {
            for (size_t end = 0; end < 2; end++) {
                const bool is_plain = i < 5; /* each letter also stands for itself */
                for (size_t j = 0, length = is_plain ? 1 : 1 + random_below(&seed, 3); j < length;
                     j++) {
                    ends[i][end][j] = (char)('a' + (is_plain ? i : random_below(&seed, 5)));
                    writer_format(&table, "U+%04X ", (unsigned)ends[i][end][j]);
                }
                writer_byte(&table, end ? '\n' : '|');
            }
        }
        struct variant_rules *rules = must_compile(writer_string(&table));
        char buffers[2][NAME_MAX_LABEL + 1];
        struct writer labels[] = {writer_on(buffers[0], sizeof *buffers),
                                  writer_on(buffers[1], sizeof *buffers)};
        for (unsigned count = 1 + random_below(&seed, 20); count > 0; count--) {
            const unsigned mapping = random_below(&seed, COUNT_OF(ends));
            for (size_t i = 0; i < 2; i++)
                writer_text(&labels[i], text_of(ends[mapping][random_below(&seed, 2)]));
        }
        if (!blocks(rules, writer_string(&labels[0]), writer_string(&labels[1])))
            fail_msg("%s does not block %s under\n%s", buffers[0], buffers[1], text);
        rules->free(rules);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_table_allows_what_its_rules_say),
        cmocka_unit_test(what_is_not_understood_is_refused),
        cmocka_unit_test(variants_collide_and_others_do_not),
        cmocka_unit_test(every_variant_of_a_random_table_collides),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/*
 * bench-epp echo  ADDRESS CERTIFICATE KEY
 *     Sends each frame back, on dchk-epp's own loop and TLS: what a server costs that does nothing.
 * bench-epp drive ADDRESS CERTIFICATE KEY SCRIPT SESSIONS SECONDS
 *     Keeps one command under way in each session, and prints how many were answered. The script
 *     has two lines for each command: its XML, and a text that the answer must contain. The first
 *     command is sent once, to log in; the others go round.
 */
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/ini_file.h"
#include "common/tcp.h"
#include "epp/connection.h"
#include "epp/wire/frame.h"

#define MAX_FRAME 16384 /* one TLS record */
#define MAX_SESSIONS 64
#define MAX_STEPS 4096

static void require(bool condition, const char *complaint)
{
    if (!condition) {
        fprintf(stderr, "bench-epp: %s\n", complaint);
        exit(EXIT_FAILURE);
    }
}

static struct text frame_of(struct text xml, char buffer[MAX_FRAME])
{
    const uint32_t length = htonl((uint32_t)(EPP_FRAME_HEADER + xml.length));
    struct writer frame = writer_on(buffer, MAX_FRAME);
    writer_bytes(&frame, &length, sizeof length);
    writer_text(&frame, xml);
    return writer_written(&frame);
}

/* The owner is where the pointer to the connection is kept. */
static void echo_frame(void *owner, struct text xml)
{
    char buffer[MAX_FRAME];
    epp_connection_send(*(struct epp_connection **)owner, frame_of(xml, buffer));
}

static void echo_opened(void *owner, const X509 *certificate)
{
    (void)certificate;
    echo_frame(owner, TEXT("<greeting/>"));
}

static void echo_closing(void *owner, enum epp_connection_end end, const char *reason)
{
    (void)owner, (void)end, (void)reason;
}

static void echo_closed(void *owner)
{
    epp_connection_free(*(struct epp_connection **)owner);
    free(owner);
}

struct echo {
    struct event_base *base;
    SSL_CTX *tls;
};

static void echo_accept(evutil_socket_t listener, short what, void *context)
{
    static const struct epp_connection_handlers handlers = {echo_opened, echo_frame, echo_closing,
                                                            echo_closed};
    (void)what;
    const struct echo *echo = context;
    const int socket = accept4(listener, NULL, NULL, SOCK_NONBLOCK);
    struct epp_connection **owner = malloc(sizeof(struct epp_connection *));
    require(socket >= 0 && owner &&
                (*owner = epp_connection_new(echo->base, echo->tls, socket, &handlers, owner)),
            "cannot accept");
    epp_connection_limit(*owner, clock_steady() + 600 * CLOCK_SECOND, MAX_FRAME);
}

static void run_echo(const union address *address, char **argv)
{
    struct error error;
    struct echo echo = {event_base_new(), epp_connection_context(argv[3], argv[4], &error)};
    const int listener = echo.tls ? tcp_listen(address, &error) : -1;
    require(listener >= 0, error.message);
    event_add(event_new(echo.base, listener, EV_READ | EV_PERSIST, echo_accept, &echo), NULL);
    fputs("bench-epp: ready\n", stderr);
    event_base_dispatch(echo.base);
}

struct step {
    struct text command, expected;
};

static void send_step(SSL *tls, const struct step *step)
{
    char buffer[MAX_FRAME];
    const struct text frame = frame_of(step->command, buffer);
    require(SSL_write(tls, frame.data, (int)frame.length) > 0, "cannot send");
}

static void expect(SSL *tls, struct text expected)
{
    char answer[MAX_FRAME + 1] = "";
    const int length = SSL_read(tls, answer, MAX_FRAME);
    require(length > EPP_FRAME_HEADER, "the server closed the connection");
    require(memmem(answer, (size_t)length, expected.data, expected.length),
            answer + EPP_FRAME_HEADER);
}

static SSL *log_in(SSL_CTX *context, const union address *address, const struct step *login)
{
    SSL *tls = SSL_new(context);
    const int peer = socket(address->any.sa_family, SOCK_STREAM, 0);
    require(tls && connect(peer, &address->any, address_size(address)) == 0 &&
                SSL_set_fd(tls, peer) && SSL_connect(tls) == 1,
            "cannot connect");
    expect(tls, TEXT("greeting"));
    send_step(tls, login);
    expect(tls, login->expected);
    SSL_set_read_ahead(tls, 1);
    return tls;
}

static void run_driver(const union address *address, char **argv)
{
    static struct step steps[MAX_STEPS];
    struct error error;
    struct text script;
    SSL_CTX *context = tls_context_new(TLS_client_method(), &error);
    require(context && tls_load_identity(context, argv[3], argv[4], &error) &&
                (script.data = ini_file_read(argv[5], &script.length, &error)),
            error.message);
    size_t count = 0;
    for (; script.length > 0 && count < MAX_STEPS; count++) {
        steps[count].command = text_split(&script, '\n');
        steps[count].expected = text_split(&script, '\n');
    }
    uint64_t sessions = 0;
    int64_t duration = 0;
    require(count > 1 && text_to_number(text_of(argv[6]), MAX_SESSIONS, &sessions) &&
                clock_parse_duration(text_of(argv[7]), CLOCK_SECOND, &duration),
            "bad arguments");

    SSL *tls[MAX_SESSIONS];
    const struct step *sent[MAX_SESSIONS];
    struct pollfd watched[MAX_SESSIONS];
    for (size_t i = 0; i < sessions; i++) {
        tls[i] = log_in(context, address, &steps[0]);
        watched[i] = (struct pollfd){SSL_get_fd(tls[i]), POLLIN, 0};
    }
    fputs("bench-epp: sending\n", stderr);
    const int64_t start = clock_steady();
    size_t asked = 0;
    for (size_t i = 0; i < sessions; i++)
        send_step(tls[i], sent[i] = &steps[1 + asked++ % (count - 1)]);
    while (clock_steady() - start < duration) {
        require(poll(watched, sessions, 60000) > 0, "no answer");
        for (size_t i = 0; i < sessions; i++) {
            if (!watched[i].revents)
                continue;
            expect(tls[i], sent[i]->expected);
            send_step(tls[i], sent[i] = &steps[1 + asked++ % (count - 1)]);
        }
    }
    printf("%zu %f\n", asked - sessions, (double)(clock_steady() - start) / CLOCK_SECOND);
    for (size_t i = 0; i < sessions; i++)
        SSL_free(tls[i]);
    SSL_CTX_free(context);
}

int main(int argc, char **argv)
{
    struct error error;
    union address address;
    const bool is_echo = argc == 5 && strcmp(argv[1], "echo") == 0;
    require(is_echo || (argc == 8 && strcmp(argv[1], "drive") == 0),
            "see epp_main.c for the usage");
    require(address_parse(text_of(argv[2]), 0, &address, &error), error.message);
    signal(SIGPIPE, SIG_IGN);
    (is_echo ? run_echo : run_driver)(&address, argv);
    return EXIT_SUCCESS;
}

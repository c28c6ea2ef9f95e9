/* What the router is compared with: programs that do as little as they can, with its tricks.
 *
 *   relay stream IN OUT           between two FIFOs
 *   relay epoll [SILENT...] IN OUT  the same, behind epoll
 *   relay spin IN OUT             the same, polling
 *   relay sequencer NAME          between the ports `in` and `out` of a new ALSA client
 *   relay pedal|chord|sysex NAME  the same, but doing that job of jobs.py
 *   relay card DEVICE NAME        notes from a rawmidi device to `out`
 *   relay udp-send IN PORT        from a FIFO to a port on the loopback interface
 *   relay udp-receive PORT OUT    and back
 *   relay tick PERIOD_NS OUT      MIDI clock from clock_nanosleep
 *   relay busy                    only takes a CPU
 */
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

#include <sound/asequencer.h>

/* The router's own way into the kernel. */
#include "../ext/kernel.h"
#define read plain_read
#define write plain_write
#define epoll_wait plain_epoll_wait

static struct snd_seq_event buffer[2048];
static struct snd_seq_addr out, receiver;

static int checked(int result, const char *what)
{
    if (result < 0) {
        perror(what);
        exit(1);
    }
    return result;
}

static int open_path(const char *path)
{
    return checked(open(path, O_RDWR), path);
}

static int open_udp(const char *port, int listens)
{
    struct sockaddr_in address = {AF_INET, htons(atoi(port)), {htonl(INADDR_LOOPBACK)}, {0}};
    struct sockaddr *generic = (struct sockaddr *)&address;
    int fd = checked(socket(AF_INET, SOCK_DGRAM, 0), "socket");
    checked(listens ? bind(fd, generic, sizeof address) : connect(fd, generic, sizeof address), port);
    return fd;
}

static void copy(int input, int output)
{
    for (;;) {
        int size = checked(read(input, buffer, sizeof buffer), "read");
        if (write(output, buffer, size) < 0 && errno != ECONNREFUSED)
            checked(-1, "write");
    }
}

static void copy_when_ready(char **paths, int count, int patience_ms)
{
    int epoll = checked(epoll_create1(0), "epoll"), output = open_path(paths[count - 1]);
    struct epoll_event event = {EPOLLIN, {0}};
    for (int index = 0; index < count - 1; index++) {
        event.data.fd = open_path(paths[index]);
        checked(epoll_ctl(epoll, EPOLL_CTL_ADD, event.data.fd, &event), paths[index]);
    }
    for (;;)
        if (epoll_wait(epoll, &event, 1, patience_ms) > 0) {
            int size = checked(read(event.data.fd, buffer, sizeof buffer), "read");
            checked(write(output, buffer, size), "write");
        }
}

static int create_port(int fd, int client, const char *name, unsigned int capability)
{
    struct snd_seq_port_info port = {.addr.client = client, .capability = capability};
    snprintf(port.name, sizeof port.name, "%s", name);
    port.type = SNDRV_SEQ_PORT_TYPE_MIDI_GENERIC;
    checked(ioctl(fd, SNDRV_SEQ_IOCTL_CREATE_PORT, &port), "create a port");
    return port.addr.port;
}

static int open_client(const char *name)
{
    struct snd_seq_client_info info = {0};
    int fd = open_path("/dev/snd/seq");
    checked(ioctl(fd, SNDRV_SEQ_IOCTL_CLIENT_ID, &info.client), "client number");
    checked(ioctl(fd, SNDRV_SEQ_IOCTL_GET_CLIENT_INFO, &info), "client information");
    snprintf(info.name, sizeof info.name, "%s", name);
    checked(ioctl(fd, SNDRV_SEQ_IOCTL_SET_CLIENT_INFO, &info), "client name");
    create_port(fd, info.client, "in", SNDRV_SEQ_PORT_CAP_WRITE | SNDRV_SEQ_PORT_CAP_SUBS_WRITE);
    out.client = info.client;
    out.port = create_port(fd, info.client, "out", SNDRV_SEQ_PORT_CAP_READ | SNDRV_SEQ_PORT_CAP_SUBS_READ);
    return fd;
}

/* To its one receiver by name, which spares the kernel the list of subscribers. */
static inline void address(int fd, struct snd_seq_event *event)
{
    if (__builtin_expect(!receiver.client, 0)) {
        struct snd_seq_query_subs query = {.root = out, .type = SNDRV_SEQ_QUERY_SUBS_READ};
        if (!ioctl(fd, SNDRV_SEQ_IOCTL_QUERY_SUBS, &query))
            receiver = query.addr;
    }
    event->queue = SNDRV_SEQ_QUEUE_DIRECT;
    event->source.port = out.port;
    event->dest = receiver;
}

/* Whole notes only, as USB delivers them. */
static void copy_from_card(int card, const char *name)
{
    unsigned char bytes[3 * 256];
    int fd = open_client(name);
    for (;;) {
        int count = checked(read(card, bytes, sizeof bytes), "read") / 3;
        for (int index = 0; index < count; index++) {
            unsigned char *note = bytes + 3 * index;
            buffer[index].type = note[0] & 0x10 ? SNDRV_SEQ_EVENT_NOTEON : SNDRV_SEQ_EVENT_NOTEOFF;
            buffer[index].data.note = (struct snd_seq_ev_note){note[0] & 15, note[1], note[2], 0, 0};
            address(fd, &buffer[index]);
        }
        if (write(fd, buffer, count * sizeof *buffer) < 0)
            perror("write");
    }
}

/* Events of fixed length only, here and in do_job: no row sends SysEx to a relay. */
static void copy_events(const char *name)
{
    int fd = open_client(name);
    for (;;) {
        int size = checked(read(fd, buffer, sizeof buffer), "read");
        for (struct snd_seq_event *event = buffer; (char *)event < (char *)buffer + size; event++)
            address(fd, event);
        if (write(fd, buffer, size) < 0)
            perror("write"); /* the probe counts it as lost */
    }
}

static char *append(char *end, const void *data, size_t size)
{
    return (char *)memcpy(end, data, size) + size;
}

static char *invert_pedal(char *end, struct snd_seq_event *event)
{
    if (event->type == SNDRV_SEQ_EVENT_CONTROLLER && event->data.control.param == 64)
        event->data.control.value = 127 - event->data.control.value;
    return append(end, event, sizeof *event);
}

static char *make_chord(char *end, struct snd_seq_event *event)
{
    end = append(end, event, sizeof *event);
    event->data.note.note += 4;
    end = append(end, event, sizeof *event);
    event->data.note.note += 3;
    return append(end, event, sizeof *event);
}

static char *knob_to_sysex(char *end, struct snd_seq_event *event)
{
    unsigned char sysex[] = {0xF0, 0x43, 0x10, 0x4C, 2, 1, 0x0C, event->data.control.value, 0xF7};
    if (event->type != SNDRV_SEQ_EVENT_CONTROLLER || event->data.control.param != 74)
        return append(end, event, sizeof *event);
    event->type = SNDRV_SEQ_EVENT_SYSEX;
    event->flags = SNDRV_SEQ_EVENT_LENGTH_VARIABLE;
    event->data.ext.len = sizeof sysex;
    return append(append(end, event, sizeof *event), sysex, sizeof sysex);
}

static void do_job(char *(*job)(char *, struct snd_seq_event *), const char *name)
{
    static char made[3 * sizeof buffer];
    int fd = open_client(name);
    for (;;) {
        int size = checked(read(fd, buffer, sizeof buffer), "read");
        char *end = made;
        for (struct snd_seq_event *event = buffer; (char *)event < (char *)buffer + size; event++) {
            address(fd, event);
            end = job(end, event);
        }
        if (write(fd, made, end - made) < 0)
            perror("write");
    }
}

static void tick(long period, int output)
{
    struct timespec due;
    prctl(PR_SET_TIMERSLACK, 1UL); /* or a normal thread sleeps up to 50 us longer than asked */
    clock_gettime(CLOCK_MONOTONIC, &due);
    for (;;) {
        due.tv_nsec += period;
        due.tv_sec += due.tv_nsec / 1000000000;
        due.tv_nsec %= 1000000000;
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
        checked(write(output, "\xf8", 1), "write");
    }
}

int main(int count, char **words)
{
    mlockall(MCL_CURRENT);
    if (count == 2 && !strcmp(words[1], "busy"))
        for (;;) /* an emulator counts these, and need not run them */
            __asm__ volatile(".rept 400\nnop\n.endr");
    else if (count >= 4 && !strcmp(words[1], "epoll"))
        copy_when_ready(words + 2, count - 2, -1);
    else if (count == 4 && !strcmp(words[1], "spin"))
        copy_when_ready(words + 2, 2, 0);
    else if (count == 4 && !strcmp(words[1], "card"))
        copy_from_card(checked(open(words[2], O_RDONLY), words[2]), words[3]);
    else if (count == 3 && !strcmp(words[1], "sequencer"))
        copy_events(words[2]);
    else if (count == 3 && !strcmp(words[1], "pedal"))
        do_job(invert_pedal, words[2]);
    else if (count == 3 && !strcmp(words[1], "chord"))
        do_job(make_chord, words[2]);
    else if (count == 3 && !strcmp(words[1], "sysex"))
        do_job(knob_to_sysex, words[2]);
    else if (count == 4 && !strcmp(words[1], "stream"))
        copy(open_path(words[2]), open_path(words[3]));
    else if (count == 4 && !strcmp(words[1], "udp-send"))
        copy(open_path(words[2]), open_udp(words[3], 0));
    else if (count == 4 && !strcmp(words[1], "udp-receive"))
        copy(open_udp(words[2], 1), open_path(words[3]));
    else if (count == 4 && !strcmp(words[1], "tick"))
        tick(atol(words[2]), open_path(words[3]));
    fputs("relay: the top of relay.c lists the arguments\n", stderr);
    return 2;
}

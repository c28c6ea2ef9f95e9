/* The least that a JACK client can do.
 *
 *   jack_relay NAME        from NAME:in to NAME:out, at the same frame
 *   jack_relay NAME FIFO   three-byte messages from a FIFO to NAME:out, one period after they came
 */
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include <jack/jack.h>
#include <jack/midiport.h>

#define WAITING 4096

static jack_client_t *client;
static jack_port_t *input, *output;
static struct {
    jack_nframes_t frame;
    unsigned char data[3];
} waiting[WAITING];
static atomic_uint written, taken;

static int process(jack_nframes_t frames, void *unused)
{
    void *from = jack_port_get_buffer(input, frames), *to = jack_port_get_buffer(output, frames);
    jack_midi_event_t event;
    int last = 0;
    jack_midi_clear_buffer(to);
    for (unsigned index = 0; index < jack_midi_get_event_count(from); index++)
        if (!jack_midi_event_get(&event, from, index))
            jack_midi_event_write(to, event.time, event.buffer, event.size);
    for (; taken != written; taken++) {
        int offset = waiting[taken % WAITING].frame + frames - jack_last_frame_time(client);
        if (offset >= (int)frames)
            break;
        last = offset > last ? offset : last;
        jack_midi_event_write(to, last, waiting[taken % WAITING].data, 3);
    }
    return 0;
}

static void interrupt(int number)
{
}

int main(int count, char **words)
{
    if (count < 2 || !(client = jack_client_open(words[1], JackNoStartServer, NULL))) {
        fputs("jack_relay: it needs a name and a server\n", stderr);
        return 2;
    }
    input = jack_port_register(client, "in", JACK_DEFAULT_MIDI_TYPE, JackPortIsInput, 0);
    output = jack_port_register(client, "out", JACK_DEFAULT_MIDI_TYPE, JackPortIsOutput, 0);
    jack_set_process_callback(client, process, NULL);
    jack_activate(client);
    sigaction(SIGTERM, &(struct sigaction){.sa_handler = interrupt}, NULL);
    int fifo = count == 2 ? pause() : open(words[2], O_RDWR);
    for (; read(fifo, waiting[written % WAITING].data, 3) == 3; written++)
        waiting[written % WAITING].frame = jack_frame_time(client);
    return jack_client_close(client); /* or the server would wait for it */
}

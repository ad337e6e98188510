/* A wire from the pin $PI_JUMPER_FROM to the MISO pin of the bus $PI_JUMPER_TO, within one process.
 *
 * What the pin has been given is kept with its times, and a capture is sampled from that once it has ended.
 */
#include "pi.h"

#include <pthread.h>

/* A transfer, or a picture, which is repeated until the next one starts. One level to a byte. */
static struct wave { struct wave *next; uint64_t start_ns, ticks; double tick_ns; int repeats; uint8_t levels[]; } *waves;
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

static int is(const char *variable_name, const char *value) {
    return getenv(variable_name) && !strcmp(getenv(variable_name), value);
}

int is_jumpered(const char *pin) { return is("PI_JUMPER_FROM", pin); }

void jumper_carries(uint64_t start_ns, double tick_ns, const uint8_t *levels, uint64_t ticks, int repeats) {
    struct wave *wave = malloc(sizeof *wave + ticks), **last = &waves;
    *wave = (struct wave){NULL, start_ns, ticks, tick_ns, repeats};
    memcpy(wave->levels, levels, ticks);
    pthread_mutex_lock(&turn);
    while (*last) last = &(*last)->next;
    *last = wave;
    pthread_mutex_unlock(&turn);
}

void jumper_sample(const char *bus, const uint8_t *sent, uint8_t *heard, size_t length, uint64_t start_ns, double tick_ns, int gap) {
    memset(heard, has_fault(bus, "floats-high") ? 0xff : 0, length);
    if (!is("PI_JUMPER_TO", bus)) return;
    if (is_jumpered(bus)) return (void)memcpy(heard, sent, length);
    pthread_mutex_lock(&turn);
    while (waves && waves->next && waves->next->start_ns <= start_ns) {
        struct wave *past = waves;
        waves = past->next;
        free(past);
    }
    struct wave *wave = waves;
    for (size_t n = 0; wave && n < 8 * length; n++) {
        double now = (n + n / 8 * gap + 0.5) * tick_ns;
        while (wave->next && (int64_t)(wave->next->start_ns - start_ns) <= now) wave = wave->next;
        double age = now - (int64_t)(wave->start_ns - start_ns);
        if (age < 0) continue;
        uint64_t tick = age / wave->tick_ns;
        if (tick >= wave->ticks && wave->repeats) tick %= wave->ticks;
        if (tick < wave->ticks) heard[n / 8] |= wave->levels[tick] << (7 - n % 8);
    }
    pthread_mutex_unlock(&turn);
}

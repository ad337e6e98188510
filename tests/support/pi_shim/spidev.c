/* spidev over the Pi's SPI controller. */
#include "pi.h"

#include <linux/spi/spidev.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

static int failure(int number) {
    errno = number;
    return -1;
}

__thread uint64_t overslept_ns;

/* With the fault `idles`, the core clock is at its full rate only for a few transfers after a busy spell. */
static double core_stretch(void) {
    static __thread uint64_t cpu_ns;
    static __thread int fast_transfers;
    double idle = fault_size("core", "idles", 1);
    struct timespec cpu;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &cpu);
    uint64_t before_ns = cpu_ns;
    cpu_ns = cpu.tv_sec * UINT64_C(1000000000) + cpu.tv_nsec;
    if (cpu_ns - before_ns > 150000000) fast_transfers = 4;
    return fault_size("core", "stretched", 1) * (fast_transfers-- > 0 ? 1 : idle);
}

/* MOSI keeps its level through the `gap` idle clocks after each byte. */
static void record_with_gaps(const char *pin, uint64_t start_ns, double tick_ns, const uint8_t *sent, size_t length, int gap) {
    size_t ticks = length * (8 + gap);
    uint8_t *line = calloc(ticks / 8 + 1, 1);
    for (size_t n = 0; n < ticks; n++) {
        size_t bit = n % (8 + gap);
        line[n / 8] |= (sent[n / (8 + gap)] >> (bit < 8 ? 7 - bit : 0) & 1) << (7 - n % 8);
    }
    record(pin, start_ns, tick_ns, line, (ticks + 7) / 8);
    free(line);
}

/* `heard` is null for a write. `charged` is the length that the kernel compares with bufsiz. */
static ssize_t transfer(int descriptor, struct node *node, const uint8_t *sent, uint8_t *heard, size_t length,
                        size_t charged, uint64_t speed_hz) {
    uint64_t start_ns = monotonic_ns();
    for (; has_fault(node->name, "stalls"); start_ns = monotonic_ns()) usleep(10000);
    struct stat64 status;
    if (fstat64(descriptor, &status) || !status.st_nlink) return failure(ESHUTDOWN);
    if (charged > variable("PI_BUFSIZ")) return failure(EMSGSIZE);
    if (has_fault(node->name, "fails")) return failure(EIO);
    if (node->mode != SPI_MODE_0) mishap("SPI was not set to mode 0");

    /* The controller takes the smallest even divider that is not too fast. */
    uint64_t core_hz = variable("PI_CORE_HZ"), divider = 2;
    while (divider * speed_hz < core_hz) divider += 2;
    double tick_ns = core_stretch() * fault_size(node->name, "stretched", 1) * divider * 1e9 / core_hz;
    int gap = fault_size(node->name, "gaps", 0);
    if (gap) record_with_gaps(node->name, start_ns, tick_ns, sent, length, gap);
    else record(node->name, start_ns, tick_ns, sent, length);

    uint64_t end_ns = start_ns + (uint64_t)(tick_ns * (8 + gap) * length);
    struct timespec end = {.tv_sec = end_ns / 1000000000, .tv_nsec = end_ns % 1000000000};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL)) {}
    if (heard) {
        jumper_sample(node->name, sent, heard, length, start_ns, tick_ns, gap);
        overslept_ns += monotonic_ns() - end_ns;
    }
    return length;
}

int spidev_ioctl(int descriptor, struct node *node, unsigned long request, void *argument) {
    if ((uint32_t)request == SPI_IOC_MESSAGE(1)) {
        struct spi_ioc_transfer *part = argument;
        return transfer(descriptor, node, (uint8_t *)part->tx_buf, (uint8_t *)part->rx_buf, part->len,
                        (part->len + 127) / 128 * 128, part->speed_hz ? part->speed_hz : node->speed_hz);
    }
    if ((uint32_t)request == SPI_IOC_WR_MAX_SPEED_HZ) node->speed_hz = *(uint32_t *)argument;
    else if ((uint32_t)request == SPI_IOC_WR_MODE) node->mode = *(uint8_t *)argument;
    else if ((uint32_t)request != SPI_IOC_WR_BITS_PER_WORD || *(uint8_t *)argument != 8) return failure(EINVAL);
    return 0;
}

ssize_t spidev_write(int descriptor, struct node *node, const void *ticks, size_t length) {
    return transfer(descriptor, node, ticks, NULL, length, length, node->speed_hz);
}

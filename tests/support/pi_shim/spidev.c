/* spidev over the Pi's SPI controller. */
#include "pi.h"

#include <linux/spi/spidev.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

static int failure(int number) {
    errno = number;
    return -1;
}

int spidev_ioctl(struct node *node, unsigned long request, void *argument) {
    if ((uint32_t)request == SPI_IOC_WR_MAX_SPEED_HZ) node->speed_hz = *(uint32_t *)argument;
    else if ((uint32_t)request == SPI_IOC_WR_MODE) node->mode = *(uint8_t *)argument;
    else if ((uint32_t)request != SPI_IOC_WR_BITS_PER_WORD || *(uint8_t *)argument != 8) return failure(EINVAL);
    return 0;
}

ssize_t spidev_write(int descriptor, struct node *node, const void *ticks, size_t length) {
    uint64_t start_ns = monotonic_ns();
    for (; has_fault(node->name, "stalls"); start_ns = monotonic_ns()) usleep(10000);
    struct stat64 status;
    if (fstat64(descriptor, &status) || !status.st_nlink) return failure(ESHUTDOWN);
    if (length > variable("PI_BUFSIZ")) return failure(EMSGSIZE);
    if (has_fault(node->name, "fails")) return failure(EIO);
    if (node->mode != SPI_MODE_0) mishap("SPI was not set to mode 0");

    /* The controller takes the smallest even divider that is not too fast. */
    uint64_t core_hz = variable("PI_CORE_HZ"), divider = 2;
    while (divider * node->speed_hz < core_hz) divider += 2;
    double tick_ns = divider * 1e9 / core_hz;
    record(node->name, start_ns, tick_ns, ticks, length);

    uint64_t end_ns = start_ns + (uint64_t)(tick_ns * 8 * length);
    struct timespec end = {.tv_sec = end_ns / 1000000000, .tv_nsec = end_ns % 1000000000};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL)) {}
    return length;
}

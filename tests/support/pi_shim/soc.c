/* The firmware's mailbox, physical memory, and the clock, GPIO, DMA, PWM and PCM registers.
 *
 * Registers are plain memory, so they react at the points where rpi-ws281x gives them time: when it sleeps,
 * and when it reads the raw clock after starting a transfer. A buffer is write-protected once DMA starts,
 * so a store that comes too early is caught at the very instruction.
 */
#include "pi.h"

#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>

enum { BLOCKS = 16, BLOCK_BYTES = 1 << 20, FIRST_BLOCK = 0x08000000, CONTROL_BLOCK_BYTES = 32 };
enum { PERIPHERAL_BYTES = 1 << 24, DMA_CHANNELS = 15, LITE_LONGEST = 65532 };
enum { DMA = 0x7000, PCM_CLOCK = 0x101098, PWM_CLOCK = 0x1010a0, GPIO = 0x200000, PCM = 0x203000 };
enum { ENABLE = 0x10, BUSY = 0x80, ACTIVE = 0x1, ERROR = 0x100, FIFO_EMPTY = 0x200000, PWM_REQUEST = 5 };
enum { DEBUG = 0x20, READ_ERROR = 4, CLEAR_ERRORS = 7, SENDING = 4 };
enum { ALT0 = 4, ALT5 = 2 };

static struct block { int allocated; uint8_t *mapped; size_t length; uint64_t read_until_ns; } blocks[BLOCKS];
static struct block *running[DMA_CHANNELS];
static int failed[DMA_CHANNELS];
static int register_file = -1;
static volatile uint32_t *registers;
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
#define AT(offset) registers[(offset) / 4]

static struct block *block_at(uint32_t address) {
    uint32_t number = ((address & 0x3fffffff) - FIRST_BLOCK) / BLOCK_BYTES;
    return number < BLOCKS ? &blocks[number] : NULL;
}

int in_dma_buffer(const void *address, size_t length) {
    const uint8_t *first = address;
    for (struct block *block = blocks; block < blocks + BLOCKS; block++)
        if (block->mapped && first < block->mapped + block->length)
            if (first + length > block->mapped + CONTROL_BLOCK_BYTES) return 1;
    return 0;
}

int mailbox_ioctl(uint32_t *message) {
    enum { MOST_RATE = 0x30004, LEAST_RATE = 0x30007, ALLOCATE = 0x3000c, LOCK = 0x3000d, RELEASE = 0x3000f };
    uint32_t tag = message[2], *values = message + 5;
    pthread_mutex_lock(&turn);
    if (tag == MOST_RATE || tag == LEAST_RATE) {
        values[1] = variable(tag == MOST_RATE ? "PI_CORE_HZ" : "PI_CORE_IDLE_HZ");
    } else if (tag == ALLOCATE) {
        int number = has_fault("mailbox", "fails") ? BLOCKS : 0;
        while (number < BLOCKS && blocks[number].allocated) number++;
        if (number < BLOCKS) blocks[number].allocated = 1;
        values[0] = number < BLOCKS ? number + 1 : 0;
    } else if (tag == LOCK) {
        values[0] = 0xc0000000 + FIRST_BLOCK + (values[0] - 1) * BLOCK_BYTES;
    } else if (tag == RELEASE && values[0] - 1 < BLOCKS) {
        blocks[values[0] - 1] = (struct block){0};
    }
    pthread_mutex_unlock(&turn);
    message[1] = 0x80000000;
    return 0;
}

static void on_protected_store(int number, siginfo_t *fault, void *context) {
    for (struct block *block = blocks; block < blocks + BLOCKS; block++)
        if (block->mapped && (size_t)((uint8_t *)fault->si_addr - block->mapped) < block->length) {
            if (monotonic_ns() < block->read_until_ns) mishap("the buffer was written during DMA");
            mprotect(block->mapped, block->length, PROT_READ | PROT_WRITE);
            return;
        }
    signal(SIGSEGV, SIG_DFL);
}

void *mmap64(void *hint, size_t length, int access, int flags, int descriptor, off64_t offset) {
    FIND_NEXT(mmap64);
    if (node_of(descriptor)->kind == CARD) return card_map(length, offset);
    if (node_of(descriptor)->kind != MEMORY) return next(hint, length, access, flags, descriptor, offset);
    pthread_mutex_lock(&turn);
    if (!registers) {
        register_file = memfd_create("registers", MFD_CLOEXEC);
        if (ftruncate(register_file, PERIPHERAL_BYTES)) abort();
        registers = next(NULL, PERIPHERAL_BYTES, access, MAP_SHARED, register_file, 0);
        sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = on_protected_store, .sa_flags = SA_SIGINFO}, NULL);
    }
    struct block *block = block_at(offset);
    void *mapped = block ? next(hint, length, access, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
                         : next(hint, length, access, flags, register_file, offset % PERIPHERAL_BYTES);
    if (block) block->mapped = mapped, block->length = length;
    pthread_mutex_unlock(&turn);
    return mapped;
}

void *mmap(void *hint, size_t length, int access, int flags, int descriptor, off_t offset) {
    return mmap64(hint, length, access, flags, descriptor, offset);
}

static void start_transfer(int channel) {
    static const struct { int gpio, function, pwm, lane; } pins[] = {
        {12, ALT0, 1, 0}, {18, ALT5, 1, 0}, {13, ALT0, 1, 1}, {19, ALT5, 1, 1}, {21, ALT0, 0, 0}};
    uint64_t start_ns = monotonic_ns();
    struct block *block = running[channel] = block_at(AT(DMA + 0x100 * channel + 4));
    const uint32_t *control = (uint32_t *)block->mapped;
    const uint32_t *words = (uint32_t *)(block->mapped + control[1] % BLOCK_BYTES);
    int pwm = (control[0] >> 16 & 0x1f) == PWM_REQUEST, lanes = 1 + pwm;
    uint32_t length = control[3] / lanes, divider = AT((pwm ? PWM_CLOCK : PCM_CLOCK) + 4) >> 12 & 0xfff;
    double tick_ns = fault_size("dma", "stretched", 1) * divider * 1e9 / variable("PI_CRYSTAL_HZ");
    if (channel < 8) mishap("a DMA channel of the system was used");
    if (control[3] > LITE_LONGEST) mishap("the transfer is too long for a lite DMA channel");
    block->read_until_ns = start_ns + (uint64_t)(tick_ns * 8 * length);
    mprotect(block->mapped, block->length, PROT_READ);

    uint8_t *ticks = malloc(length);
    for (size_t n = 0; n < sizeof pins / sizeof pins[0]; n++) {
        int gpio = pins[n].gpio, function = AT(GPIO + gpio / 10 * 4) >> gpio % 10 * 3 & 7;
        if (pins[n].pwm != pwm || function != pins[n].function) continue;
        for (uint32_t at = 0; at < length; at++) ticks[at] = words[at / 4 * lanes + pins[n].lane] >> (24 - at % 4 * 8);
        char name[16];
        snprintf(name, sizeof name, "gpio%d", gpio);
        record(name, start_ns, tick_ns, ticks, length);
    }
    free(ticks);
}

static void follow_enable(int clock) {
    if (!(AT(clock) & ENABLE) != !(AT(clock) & BUSY)) __atomic_xor_fetch(&AT(clock), BUSY, __ATOMIC_SEQ_CST);
}

static void react(void) {
    if (!registers) return;
    pthread_mutex_lock(&turn);
    follow_enable(PWM_CLOCK);
    follow_enable(PCM_CLOCK);
    if (AT(PCM) & SENDING && has_fault("dma", "stalls")) __atomic_and_fetch(&AT(PCM), ~FIFO_EMPTY, __ATOMIC_SEQ_CST);
    else __atomic_or_fetch(&AT(PCM), FIFO_EMPTY, __ATOMIC_SEQ_CST);
    for (int channel = 0; channel < DMA_CHANNELS; channel++) {
        volatile uint32_t *status = &AT(DMA + 0x100 * channel), *debug = &AT(DMA + 0x100 * channel + DEBUG);
        /* An error stays until its flag is cleared, whatever is written to the status. */
        if (*debug == CLEAR_ERRORS) failed[channel] = 0;
        if (failed[channel]) *status |= ERROR;
        if (!(*status & ACTIVE)) {
            running[channel] = NULL;
        } else if (running[channel]) {
            if (monotonic_ns() >= running[channel]->read_until_ns) running[channel] = NULL, *status &= ~ACTIVE;
        } else if (has_fault("dma", "fails")) {
            failed[channel] = 1, *debug = READ_ERROR, *status = ERROR;
        } else if (!has_fault("dma", "stalls")) {
            start_transfer(channel);
        }
    }
    pthread_mutex_unlock(&turn);
}

int usleep(useconds_t microseconds) {
    FIND_NEXT(usleep);
    react();
    return next(microseconds);
}

int clock_gettime(clockid_t clock, struct timespec *time) {
    FIND_NEXT(clock_gettime);
    if (clock != CLOCK_MONOTONIC_RAW) return next(clock, time);
    react();
    /* The model's own work, and a loaded host's late waking, are no part of the time that a transfer takes. */
    if (next(clock, time)) return -1;
    uint64_t ns = time->tv_sec * UINT64_C(1000000000) + time->tv_nsec - overslept_ns;
    *time = (struct timespec){.tv_sec = ns / 1000000000, .tv_nsec = ns % 1000000000};
    return 0;
}

uint64_t monotonic_ns(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * UINT64_C(1000000000) + now.tv_nsec;
}

/* A preloaded library that stands in for a Raspberry Pi's kernel and registers. See simulated_pi.py. */
#include <dlfcn.h>
#include <errno.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#pragma GCC visibility push(hidden)

/* Declares `next`: libc's own function of that name. */
#define FIND_NEXT(name) \
    static __typeof__(&name) next; \
    if (!next) next = (__typeof__(&name))dlsym(RTLD_NEXT, #name)

enum kind { ORDINARY, SPIDEV, MEMORY, MAILBOX, CARD, SERIAL, GPIO_CHIP, GPIO_LINE };
struct node { enum kind kind; char name[24]; uint32_t speed_hz; uint8_t mode, master; };

struct node *node_of(int descriptor);
uint64_t variable(const char *name);
uint64_t monotonic_ns(void);
int has_fault(const char *part, const char *fault);
double fault_size(const char *part, const char *fault, double without);
void record(const char *pin, uint64_t start_ns, double tick_ns, const void *ticks, uint64_t length);
void mishap(const char *what);

int is_jumpered(const char *pin);
void jumper_carries(uint64_t start_ns, double tick_ns, const uint8_t *levels, uint64_t ticks, int repeats);
void jumper_sample(const char *bus, const uint8_t *sent, uint8_t *heard, size_t length, uint64_t start_ns, double tick_ns, int gap);

extern __thread uint64_t overslept_ns;
int spidev_ioctl(int descriptor, struct node *, unsigned long request, void *argument);
ssize_t spidev_write(int descriptor, struct node *, const void *ticks, size_t length);
void card_open(int descriptor, struct node *);
int card_ioctl(struct node *, unsigned long request, void *argument);
void *card_map(size_t length, uint64_t offset);
void serial_note(struct node *, unsigned long request, const void *bytes, size_t length);
int gpio_ioctl(int descriptor, struct node *, uint32_t request, void *argument);
int mailbox_ioctl(uint32_t *message);
int in_dma_buffer(const void *address, size_t length);

#pragma GCC visibility pop

/* Moves the board's files below $PI_ROOT, and hands calls on device nodes to their models. */
#include "pi.h"

#include <alloca.h>
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/uio.h>

enum { DESCRIPTORS = 8192, SPIDEV_MAJOR = 153, GPIO_MAJOR = 4001 };
static struct node nodes[DESCRIPTORS], ordinary;

struct node *node_of(int descriptor) {
    return descriptor >= 0 && descriptor < DESCRIPTORS ? &nodes[descriptor] : &ordinary;
}

uint64_t variable(const char *name) { return strtoull(getenv(name), NULL, 10); }

static int starts(const char *text, const char *start) { return !strncmp(text, start, strlen(start)); }

static const char *moved(const char *path, char *room) {
    const char *boards[] = {"/dev/spidev", "/dev/mem", "/dev/vcio", "/boot/", "/etc/modprobe.d", "/proc/cpuinfo",
                            "/proc/modules", "/proc/device-tree", "/sys/module/spidev", "/sys/class/spi_master",
                            "/proc/interrupts", "/sys/class/dma", "/sys/module/snd_bcm2835", "/dev/dri",
                            "/sys/class/drm", "/sys/module/drm_kms_helper", "/proc/cmdline",
                            "/sys/bus/i2c", "/dev/i2c", "/dev/gpiochip", "/sys/module/pinctrl_",
                            "/dev/ttyAMA", "/dev/ttyUSB", NULL};
    for (const char **start = boards; *start; start++)
        if (starts(path, *start)) {
            snprintf(room, PATH_MAX, "%s%s", getenv("PI_ROOT"), path);
            return room;
        }
    return path;
}
#define MOVED(path) moved(path, alloca(PATH_MAX))

int has_fault(const char *part, const char *fault) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/faults/%s.%s", getenv("PI_ROOT"), part, fault);
    return access(path, F_OK) == 0;
}

double fault_size(const char *part, const char *fault, double without) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/faults/%s.%s", getenv("PI_ROOT"), part, fault);
    FILE *file = fopen(path, "r");
    if (file && fscanf(file, "%lf", &without) != 1) abort();
    if (file) fclose(file);
    return without;
}

void record(const char *pin, uint64_t start_ns, double tick_ns, const void *ticks, uint64_t length) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/pins/%s", getenv("PI_ROOT"), pin);
    struct iovec fields[] = {{&start_ns, 8}, {&tick_ns, 8}, {&length, 8}, {(void *)ticks, length}};
    int log = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (writev(log, fields, 4) < 0) perror(path);
    close(log);
    if (!is_jumpered(pin)) return;
    uint8_t *levels = malloc(8 * length);
    for (uint64_t n = 0; n < 8 * length; n++) levels[n] = ((const uint8_t *)ticks)[n / 8] >> (7 - n % 8) & 1;
    jumper_carries(start_ns, tick_ns, levels, 8 * length, 0);
    free(levels);
}

void mishap(const char *what) { record("mishaps", monotonic_ns(), 0, what, strlen(what)); }

int open64(const char *path, int flags, ...) {
    FIND_NEXT(open64);
    va_list rest;
    va_start(rest, flags);
    int descriptor = next(MOVED(path), flags, va_arg(rest, int));
    va_end(rest);
    struct node *node = node_of(descriptor);
    if (node == &ordinary) return descriptor;
    *node = (struct node){ORDINARY};
    if (!strcmp(path, "/dev/mem")) node->kind = MEMORY;
    if (!strcmp(path, "/dev/vcio")) node->kind = MAILBOX;
    if (starts(path, "/dev/dri/card")) card_open(descriptor, node);
    if (starts(path, "/dev/ttyAMA") || starts(path, "/dev/ttyUSB")) {
        node->kind = SERIAL;
        snprintf(node->name, sizeof node->name, "%s", path + strlen("/dev/"));
    }
    if (starts(path, "/dev/gpiochip")) node->kind = GPIO_CHIP;
    /* Only an empty file plays a device, so that a test can put a real file in its place. */
    if (starts(path, "/dev/spidev") && lseek(descriptor, 0, SEEK_END) == 0) {
        *node = (struct node){SPIDEV, .speed_hz = 125000000, .mode = 0xff};
        snprintf(node->name, sizeof node->name, "%s", path + strlen("/dev/"));
    }
    return descriptor;
}
int open(const char *, int, ...) __attribute__((alias("open64")));

int close(int descriptor) {
    FIND_NEXT(close);
    node_of(descriptor)->kind = ORDINARY;
    return next(descriptor);
}

FILE *fopen(const char *path, const char *mode) { FIND_NEXT(fopen); return next(MOVED(path), mode); }
FILE *fopen64(const char *path, const char *mode) { FIND_NEXT(fopen64); return next(MOVED(path), mode); }
int access(const char *path, int mode) { FIND_NEXT(access); return next(MOVED(path), mode); }
DIR *opendir(const char *path) { FIND_NEXT(opendir); return next(MOVED(path)); }

/* libgpiod takes only a character device whose subsystem in sysfs is gpio. */
static int as_device(const char *path, struct stat64 *status, int result) {
    if (!result && starts(path, "/dev/gpiochip")) {
        status->st_mode = S_IFCHR | (status->st_mode & 0777);
        status->st_rdev = makedev(GPIO_MAJOR, 0);
    }
    return result;
}
int stat64(const char *path, struct stat64 *status) { FIND_NEXT(stat64); return as_device(path, status, next(MOVED(path), status)); }
int lstat64(const char *path, struct stat64 *status) { FIND_NEXT(lstat64); return as_device(path, status, next(MOVED(path), status)); }

char *realpath(const char *path, char *resolved) {
    static char *(*next)(const char *, char *, size_t);
    if (!next) next = dlsym(RTLD_NEXT, "__realpath_chk"); /* which, unlike realpath, has only one version */
    if (!path || strcmp(path, "/sys/dev/char/4001:0/subsystem")) return next(path, resolved, PATH_MAX);
    return resolved ? strcpy(resolved, "/sys/bus/gpio") : strdup("/sys/bus/gpio");
}

int fstat64(int descriptor, struct stat64 *status) {
    FIND_NEXT(fstat64);
    if (next(descriptor, status)) return -1;
    if (node_of(descriptor)->kind == SPIDEV) {
        status->st_mode = S_IFCHR | (status->st_mode & 0777);
        status->st_rdev = makedev(SPIDEV_MAJOR, 0);
    }
    if (node_of(descriptor)->kind == CARD) status->st_mode = S_IFCHR | (status->st_mode & 0777);
    return 0;
}

/* A Python built for a glibc before 2.33, as conda's is, calls these instead. */
int __xstat64(int version, const char *path, struct stat64 *status) { return stat64(path, status); }
int __lxstat64(int version, const char *path, struct stat64 *status) { return lstat64(path, status); }
/* gpiod calls these, by how it was built. On a 64-bit system the two structures are the same. */
int stat(const char *path, struct stat *status) { return stat64(path, (struct stat64 *)status); }
int lstat(const char *path, struct stat *status) { return lstat64(path, (struct stat64 *)status); }
int __xstat(int version, const char *path, struct stat64 *status) { return stat64(path, status); }
int __lxstat(int version, const char *path, struct stat64 *status) { return lstat64(path, status); }
int __fxstat64(int version, int descriptor, struct stat64 *status) { return fstat64(descriptor, status); }

ssize_t write(int descriptor, const void *bytes, size_t length) {
    FIND_NEXT(write);
    struct node *node = node_of(descriptor);
    if (node->kind == SERIAL) {
        ssize_t written = next(descriptor, bytes, length);
        if (written > 0) serial_note(node, 0, bytes, written);
        return written;
    }
    return node->kind == SPIDEV ? spidev_write(descriptor, node, bytes, length) : next(descriptor, bytes, length);
}

int ioctl(int descriptor, unsigned long request, ...) {
    FIND_NEXT(ioctl);
    va_list rest;
    va_start(rest, request);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    struct node *node = node_of(descriptor);
    if (node->kind == SPIDEV && _IOC_TYPE(request) == 'k') return spidev_ioctl(descriptor, node, request, argument);
    if (node->kind == SERIAL) serial_note(node, request, argument, request == TIOCMBIC ? sizeof(int) : 0);
    if (node->kind == CARD && _IOC_TYPE(request) == 'd') return card_ioctl(node, request, argument);
    if ((node->kind == GPIO_CHIP || node->kind == GPIO_LINE) && _IOC_TYPE(request) == 0xB4)
        return gpio_ioctl(descriptor, node, request, argument);
    if (node->kind == MAILBOX && (uint32_t)request == _IOWR(100, 0, char *)) return mailbox_ioctl(argument);
    return next(descriptor, request, argument);
}

/* The DRM card that DPI is on: dumb buffers, one mode, and page flips that wait for the next refresh.
 *
 * Each picture is recorded when it is flipped to, with the time of the refresh that first shows it.
 * The layouts are those of Linux's drm_mode.h.
 */
#include "pi.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

enum { SET_MASTER = 0x1e, RESOURCES = 0xa0, GET_CRTC, SET_CRTC, SET_GAMMA = 0xa5, ENCODER, CONNECTOR };
enum { PAGE_FLIP = 0xb0, CREATE_DUMB = 0xb2, MAP_DUMB, ADD_FB2 = 0xb8 };
/* HDMI comes first, as on vc4. */
enum { HDMI_CRTC = 30, DPI_CRTC, HDMI_CONNECTOR, DPI_CONNECTOR, HDMI_ENCODER, DPI_ENCODER, FIRST_BUFFER };
enum { BUFFERS = 4, HDMI_TYPE = 11, DPI_TYPE = 17, XRGB8888 = 0x34325258 };

struct span { uint16_t active, sync_start, sync_end, total, unused; };
struct mode { uint32_t khz; struct span across, down; uint32_t refresh, flags, type; char name[32]; };
struct crtc { uint64_t connectors; uint32_t count, id, buffer, x, y, gamma_size, mode_valid; struct mode mode; };
struct resources { uint64_t lists[4]; uint32_t counts[4], limits[4]; };
struct connector { uint64_t lists[4]; uint32_t modes, properties, encoders, encoder, id, type, type_id, status, rest[4]; };
struct dumb { uint32_t height, width, depth, flags, handle, pitch; uint64_t size; };
struct event { uint32_t type, length; uint64_t user; uint32_t seconds, microseconds, sequence, crtc; };

struct buffer { uint32_t width, height, pitch; uint8_t *memory, *as_flipped; };
static struct {
    int buffers, probed, linear_gamma, lit, flips;
    struct buffer buffer[BUFFERS], *shown, *pending;
    struct mode mode;
    double tick_ns;
    uint64_t started_ns, flip_ns, flip_refresh, flip_sequence;
} card;

static int failure(int number) {
    errno = number;
    return -1;
}

static size_t size_of(struct buffer *buffer) { return (size_t)buffer->pitch * buffer->height; }

static struct buffer *buffer_of(uint64_t id) {
    return id - FIRST_BUFFER < (uint64_t)card.buffers ? &card.buffer[id - FIRST_BUFFER] : NULL;
}

void card_open(int descriptor, struct node *node) {
    *node = (struct node){CARD, .master = !flock(descriptor, LOCK_EX | LOCK_NB)};
    if (!node->master) return;
    for (int n = 0; n < card.buffers; n++) free(card.buffer[n].as_flipped);
    memset(&card, 0, sizeof card);
}

static void check_untouched(struct buffer *buffer) {
    if (buffer && buffer->as_flipped && memcmp(buffer->memory, buffer->as_flipped, size_of(buffer)))
        mishap("a buffer was written while it was shown");
}

static void feed_jumper(struct buffer *buffer, uint64_t start_ns) {
    for (int gpio = 4; gpio < 28; gpio++) {
        char pin[16];
        snprintf(pin, sizeof pin, "gpio%d", gpio);
        if (!is_jumpered(pin)) continue;
        uint32_t across = card.mode.across.total, ticks = across * card.mode.down.total;
        uint8_t *levels = calloc(ticks, 1);
        for (uint32_t y = 0; y < buffer->height; y++)
            for (uint32_t x = 0; x < buffer->width; x++)
                levels[y * across + x] = ((uint32_t *)(buffer->memory + y * buffer->pitch))[x] >> (gpio - 4) & 1;
        jumper_carries(start_ns, card.tick_ns, levels, ticks, 1);
        free(levels);
    }
}

static void show(struct buffer *buffer, uint64_t start_ns) {
    feed_jumper(buffer, start_ns);
    /* A benchmark keeps only the first lines, so that the model costs next to nothing. */
    uint32_t kept = variable("PI_DPI_LINES"), lines = kept && kept < buffer->height ? kept : buffer->height;
    uint32_t head[] = {buffer->width, card.mode.across.total, lines, card.mode.down.total};
    size_t line = 4 * buffer->width;
    uint8_t *picture = malloc(sizeof head + lines * line), *pixels = picture + sizeof head;
    memcpy(picture, head, sizeof head);
    for (uint32_t n = 0; n < lines; n++) memcpy(pixels + n * line, buffer->memory + n * buffer->pitch, line);
    card.lit = pixels[0] || memcmp(pixels, pixels + 1, lines * line - 1);
    if (card.lit) record("dpi", start_ns, card.tick_ns, picture, sizeof head + lines * line);
    free(picture);
    if (card.lit && variable("PI_GAMMA_SIZE") && !card.linear_gamma) mishap("the gamma table was not reset");
    if (kept) return;
    if (!buffer->as_flipped) buffer->as_flipped = malloc(size_of(buffer));
    memcpy(buffer->as_flipped, buffer->memory, size_of(buffer));
}

static double tick_ns(uint32_t khz) {
    double crystal = variable("PI_CRYSTAL_HZ"), stretch = has_fault("dpi", "slow") ? 1.14 : fault_size("dpi", "stretched", 1);
    if (!crystal) return stretch * 1e6 / khz;
    /* The divider has four whole bits and eight of fraction. A rate out of reach gets the nearest. */
    uint32_t divider = 256 * crystal / 1000 / khz;
    return stretch * (divider < 256 ? 256 : divider > 4095 ? 4095 : divider) / 256 * 1e9 / crystal;
}

static double refresh_ns(void) { return card.tick_ns * card.mode.across.total * card.mode.down.total; }

/* Other processes can ask for the mode. It is kept in a file, which stays locked while it is shown. */
static int open_mode_file(void) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/pins/.mode", getenv("PI_ROOT"));
    return open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
}

static void publish_mode(struct crtc *crtc) {
    static int file = -1;
    if (file >= 0) close(file), file = -1;
    if (!crtc) return;
    file = open_mode_file();
    if (flock(file, LOCK_EX) || pwrite(file, crtc, sizeof *crtc, 0) < 0) perror("the mode");
}

static int get_crtc(struct crtc *crtc) {
    int file = open_mode_file();
    if (crtc->id == DPI_CRTC && flock(file, LOCK_SH | LOCK_NB) && pread(file, crtc, sizeof *crtc, 0) < 0) perror("the mode");
    close(file);
    crtc->gamma_size = variable("PI_GAMMA_SIZE");
    return 0;
}

static int set_crtc(struct crtc *crtc) {
    struct buffer *buffer = buffer_of(crtc->buffer);
    struct span across = crtc->mode.across, down = crtc->mode.down;
    if (crtc->id != DPI_CRTC) return failure(EINVAL);
    if (crtc->mode_valid) {
        if (!buffer || crtc->count != 1 || *(uint32_t *)crtc->connectors != DPI_CONNECTOR) return failure(EINVAL);
        if (across.active != buffer->width || down.active != buffer->height) return failure(ENOSPC);
    }
    if (card.shown && (card.lit || card.pending)) mishap("a frame was cut");
    card.shown = card.pending = NULL;
    publish_mode(crtc->mode_valid ? crtc : NULL);
    if (!crtc->mode_valid) return 0;
    card.flip_refresh = 0;
    card.mode = crtc->mode, card.tick_ns = tick_ns(crtc->mode.khz), card.started_ns = monotonic_ns();
    if (!card.probed) mishap("the bus had 18 bits");
    if (across.sync_end <= across.sync_start || down.sync_start <= down.active || down.sync_end <= down.sync_start ||
        down.total <= down.sync_end || refresh_ns() >= 1e8)
        mishap("no board can show the mode");
    show(card.shown = buffer, card.started_ns);
    return 0;
}

/* vc4 has no counter. The kernel divides the time by the planned refresh, and after a refresh with no flip it
 * takes a time that is one blanking too early. Where blanking is over half the refresh, the count wraps. */
static uint64_t counted(uint64_t refreshes) {
    if (!variable("PI_CRYSTAL_HZ")) return refreshes;
    uint64_t estimate = refreshes * card.tick_ns * card.mode.khz / 1e6 + 0.5;
    return estimate + (refreshes > 1 && card.mode.down.total > 2 * card.mode.down.active ? 1000000007 : 0);
}

static int page_flip(uint32_t *fields) {
    struct buffer *buffer = buffer_of(fields[1]);
    if (has_fault("dpi", "fails")) return failure(EIO);
    if (fields[0] != DPI_CRTC || !buffer || !card.shown || fields[2] != 1) return failure(EINVAL);
    if (card.pending) return failure(EBUSY);
    check_untouched(card.shown);
    int late = has_fault("dpi", "always-late") || (has_fault("dpi", "late") && ++card.flips % 3 == 0);
    uint64_t refresh = (monotonic_ns() - card.started_ns) / refresh_ns() + 1 + late;
    card.flip_sequence += counted(refresh - card.flip_refresh), card.flip_refresh = refresh;
    card.flip_ns = card.started_ns + (uint64_t)(refresh * refresh_ns());
    show(card.pending = buffer, card.flip_ns);
    return 0;
}

static void list(uint64_t address, uint32_t *room, uint32_t first, uint32_t count) {
    for (uint32_t n = 0; n < count && count <= *room; n++) ((uint32_t *)address)[n] = first + n;
    *room = count;
}

int card_ioctl(struct node *node, unsigned long request, void *argument) {
    static const uint16_t sizes[256] = {[RESOURCES] = 64, [GET_CRTC] = 104, [SET_CRTC] = 104, [SET_GAMMA] = 32,
        [ENCODER] = 20, [CONNECTOR] = 80, [PAGE_FLIP] = 24, [CREATE_DUMB] = 32, [MAP_DUMB] = 16, [ADD_FB2] = 104};
    uint32_t *fields = argument, number = _IOC_NR(request);
    if (_IOC_SIZE(request) != sizes[number]) return failure(EINVAL);
    if (!node->master && (number == SET_MASTER || number == SET_CRTC || number == PAGE_FLIP)) return failure(EACCES);
    switch (number) {
    case SET_MASTER: return 0;
    case SET_CRTC: return set_crtc(argument);
    case PAGE_FLIP: return page_flip(fields);
    case GET_CRTC: return get_crtc(argument);
    case ENCODER: return fields[3] = fields[0] == DPI_ENCODER ? 2 : 1, 0;
    case MAP_DUMB: return ((uint64_t *)argument)[1] = (uint64_t)fields[0] << 32, 0;
    case ADD_FB2: {
        struct buffer *buffer = buffer_of(fields[5]);
        if (!buffer || fields[3] != XRGB8888 || fields[9] != buffer->pitch) return failure(EINVAL);
        return fields[0] = fields[5], 0;
    }
    case SET_GAMMA:
        if (fields[0] != DPI_CRTC || fields[1] != variable("PI_GAMMA_SIZE")) return failure(EINVAL);
        /* vc4 loads the table only while it scans out. Linux 6.1 adds 128 and shifts, and later kernels round. */
        card.linear_gamma = card.shown != NULL;
        for (uint32_t n = 0; n < 3 * fields[1]; n++) {
            uint32_t entry = ((uint16_t **)argument)[1 + n % 3][n / 3], shifted = entry >= 0xff80 ? 255 : (entry + 128) >> 8;
            card.linear_gamma &= (has_fault("dpi", "linux-6.1") ? shifted : (entry * 255 + 32767) / 65535) == n / 3;
        }
        return 0;
    case RESOURCES: {
        struct resources *asked = argument;
        list(asked->lists[1], &asked->counts[1], HDMI_CRTC, 2);
        list(asked->lists[2], &asked->counts[2], HDMI_CONNECTOR, 2);
        list(asked->lists[3], &asked->counts[3], HDMI_ENCODER, 2);
        return 0;
    }
    case CONNECTOR: {
        struct connector *asked = argument;
        int dpi = asked->id == DPI_CONNECTOR;
        card.probed |= dpi && node->master && !asked->modes;
        list(asked->lists[0], &asked->encoders, HDMI_ENCODER + dpi, 1);
        asked->type = dpi ? DPI_TYPE : HDMI_TYPE, asked->status = dpi ? 1 : 2;
        asked->modes = dpi && has_fault("dpi", "lists-a-mode");
        return 0;
    }
    case CREATE_DUMB: {
        struct dumb *dumb = argument;
        uint32_t align = variable("PI_PITCH_ALIGN");
        if (card.buffers == BUFFERS || has_fault("dpi", "no-memory")) return failure(ENOMEM);
        dumb->pitch = (dumb->width * dumb->depth / 8 + align - 1) / align * align;
        dumb->size = (uint64_t)dumb->pitch * dumb->height, dumb->handle = FIRST_BUFFER + card.buffers;
        card.buffer[card.buffers++] = (struct buffer){dumb->width, dumb->height, dumb->pitch};
        return 0;
    }
    }
    return failure(EINVAL);
}

void *card_map(size_t length, uint64_t offset) {
    struct buffer *buffer = buffer_of(offset >> 32);
    if (!buffer || length > size_of(buffer)) return failure(EINVAL), MAP_FAILED;
    return buffer->memory = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

int poll(struct pollfd *watched, nfds_t count, int milliseconds) {
    FIND_NEXT(poll);
    if (count != 1 || node_of(watched->fd)->kind != CARD) return next(watched, count, milliseconds);
    watched->revents = 0;
    if (!card.pending || has_fault("dpi", "stalls")) return next(NULL, 0, milliseconds);
    struct timespec due = {.tv_sec = card.flip_ns / 1000000000, .tv_nsec = card.flip_ns % 1000000000};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL)) {}
    watched->revents = POLLIN;
    return 1;
}

ssize_t read(int descriptor, void *bytes, size_t length) {
    FIND_NEXT(read);
    if (node_of(descriptor)->kind != CARD) return next(descriptor, bytes, length);
    if (!card.pending || monotonic_ns() < card.flip_ns || length < sizeof(struct event)) return failure(EAGAIN);
    check_untouched(card.shown);
    card.shown = card.pending, card.pending = NULL;
    *(struct event *)bytes = (struct event){2, sizeof(struct event), 0, card.flip_ns / 1000000000,
                                            card.flip_ns / 1000 % 1000000, card.flip_sequence, DPI_CRTC};
    return sizeof(struct event);
}

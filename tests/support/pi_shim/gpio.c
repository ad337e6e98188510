/* The GPIO character device, for requests of one line each. support/gpio.py is its other half.
 *
 * A chip's file holds its label. Below $PI_ROOT/gpio, N.events is a FIFO, which stands for the request and is
 * locked while it is held. N.request has the request's flags and holder, and N.level an input's level.
 */
#include "pi.h"

#include <fcntl.h>
#include <limits.h>
#include <linux/gpio.h>
#include <sys/file.h>
#include <sys/stat.h>

static const char *file_of(unsigned line, const char *suffix, char *room) {
    snprintf(room, PATH_MAX, "%s/gpio/%u.%s", getenv("PI_ROOT"), line, suffix);
    return room;
}

static int fail(int error) { return errno = error, -1; }

/* The line's FIFO, locked; or -1 if another has it. */
static int take(unsigned line) {
    char path[PATH_MAX];
    mkfifo(file_of(line, "events", path), 0666);
    int descriptor = open(path, O_RDWR | O_CLOEXEC);
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0) return descriptor;
    close(descriptor);
    return fail(EBUSY);
}

static void drive(struct node *line, int active) {
    char pin[24];
    uint8_t level = active != !!(line->mode & GPIO_V2_LINE_FLAG_ACTIVE_LOW);
    snprintf(pin, sizeof pin, "line%d", line->master);
    record(pin, monotonic_ns(), 0, &level, 1);
}

static int request_line(struct gpio_v2_line_request *request) {
    char path[PATH_MAX];
    if (request->num_lines != 1 || request->offsets[0] > 53) return fail(EINVAL);
    uint64_t flags = request->config.flags, values = 0;
    for (unsigned n = 0; n < request->config.num_attrs; n++) {
        struct gpio_v2_line_attribute *attribute = &request->config.attrs[n].attr;
        if (attribute->id == GPIO_V2_LINE_ATTR_ID_FLAGS) flags = attribute->flags;
        if (attribute->id == GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES) values = attribute->values;
    }
    if ((request->fd = take(request->offsets[0])) < 0) return -1;
    struct node *line = node_of(request->fd);
    *line = (struct node){GPIO_LINE, .speed_hz = flags, .mode = flags, .master = request->offsets[0]};
    FILE *file = fopen(file_of(line->master, "request", path), "w");
    fprintf(file, "%u %s\n", line->speed_hz, request->consumer);
    fclose(file);
    if (flags & GPIO_V2_LINE_FLAG_OUTPUT) drive(line, values & 1);
    return 0;
}

static int line_info(struct gpio_v2_line_info *info) {
    char path[PATH_MAX];
    int free_line = take(info->offset);
    info->flags = GPIO_V2_LINE_FLAG_INPUT;
    if (free_line >= 0) return close(free_line);
    FILE *file = fopen(file_of(info->offset, "request", path), "r");
    if (fscanf(file, "%*u %31s", info->consumer) != 1) abort();
    info->flags |= GPIO_V2_LINE_FLAG_USED;
    return fclose(file);
}

/* A pin that nothing drives follows its pull. */
static int is_active(struct node *line) {
    char path[PATH_MAX];
    int level = !!(line->speed_hz & GPIO_V2_LINE_FLAG_BIAS_PULL_UP);
    FILE *file = fopen(file_of(line->master, "level", path), "r");
    if (file) level = fgetc(file) == '1', fclose(file);
    return level != !!(line->mode & GPIO_V2_LINE_FLAG_ACTIVE_LOW);
}

int gpio_ioctl(int descriptor, struct node *node, uint32_t request, void *argument) {
    struct gpiochip_info *chip = argument;
    struct gpio_v2_line_values *values = argument;
    if (node->kind == GPIO_CHIP && request == (uint32_t)GPIO_GET_CHIPINFO_IOCTL) {
        *chip = (struct gpiochip_info){"gpiochip", "", 54};
        return pread(descriptor, chip->label, sizeof chip->label - 1, 0) < 0 ? -1 : 0;
    }
    if (node->kind == GPIO_CHIP && request == (uint32_t)GPIO_V2_GET_LINEINFO_IOCTL) return line_info(argument);
    if (node->kind == GPIO_CHIP && request == (uint32_t)GPIO_V2_GET_LINE_IOCTL) return request_line(argument);
    if (node->kind == GPIO_LINE && request == (uint32_t)GPIO_V2_LINE_GET_VALUES_IOCTL)
        return values->bits = is_active(node), 0;
    if (node->kind == GPIO_LINE && request == (uint32_t)GPIO_V2_LINE_SET_VALUES_IOCTL) {
        if (!(node->mode & GPIO_V2_LINE_FLAG_OUTPUT)) return fail(EPERM);
        return drive(node, values->bits & 1), 0;
    }
    return fail(EINVAL);
}

/* The arithmetic of a frame. These functions trust their arguments: module.c has checked them. */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_LANES = 24, MOST_COLOURS = 4, MOST_TICKS = 32, BITS_A_LINE = 96 };
enum { CHUNK = 48 }; /* bytes of every lane that are transposed at a time: four lines, and whole vectors */

enum { DARK = -1 }; /* the place of a byte that no channel lights */

/* LEDs whose channels lie at even steps in the source. render/gather.py packs this. */
typedef struct {
    int32_t leds, colours;
    int32_t step;                /* in the source, from one LED to the next */
    int32_t place[MOST_COLOURS]; /* in the source, of the first LED's colours in wire order */
} Run;

/* The light that is wanted of one colour of an LED: 0 to 255, with 16 bits of fraction. */
typedef int32_t Wide;

/* One lane. render/records.py packs this and Segment, so the two files change together. */
typedef struct {
    double full[MOST_COLOURS]; /* mA of each colour at 255, in wire order */
    uint32_t leds, colours;
    uint32_t in_series; /* an LED draws only as much as its brightest colour */
    uint32_t dithered;
} Strip;

enum { WHITE_OFF, WHITE_ADD, WHITE_REPLACE };

/* A run of LEDs with one colour correction. */
typedef struct {
    double scale[4]; /* of R, G, B and W, after white is derived */
    uint32_t leds, white;
    uint32_t curve[MOST_COLOURS]; /* for each colour in wire order, its row among the curves */
    uint32_t place[4];            /* of R, G, B and W among an LED's bytes */
} Segment;

enum { LEVELS = 256 }; /* a curve has the light for each */

typedef struct {
    double factor, current;
} Dimmed;

/* One tick of a bit on the wire, as masks of lanes. */
typedef struct {
    uint32_t always, if_one;
} Tick;

static inline size_t strip_bytes(const Strip *strip) { return (size_t)strip->leds * strip->colours; }
static inline size_t run_bytes(const Run *run) { return (size_t)run->leds * (size_t)run->colours; }

/* gather.c */
void gather_run(const Run *run, const uint8_t *source, uint8_t *levels);
void gather(const uint8_t *source, size_t source_size, const size_t *index, size_t count, uint8_t *levels);

/* colour.c */
void widen(const Segment *segment, size_t colours, const Wide *const curves[], float master,
           const uint8_t *levels, Wide *wide);
void round_to_codes(const Wide *wide, size_t count, uint8_t *codes);
bool dither_to_codes(const Wide *wide, size_t count, uint16_t *carries, uint8_t *codes);

/* power.c */
double current_of_codes(const Strip *strip, const uint8_t *codes);
Dimmed dim(const Strip *strip, const Wide *wide, double allowed, double phase, uint8_t *codes);

/* encode.c */
void encode(const uint8_t *symbols, size_t size, const uint8_t *codes, size_t count, uint8_t *ticks);

/* transpose.c */
void transpose(const uint8_t *lanes, size_t lane_size, const uint32_t *sending, const Tick *ticks,
               size_t tick_count, uint8_t *picture, size_t lines, size_t pitch);

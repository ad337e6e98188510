/* A lane's current from the datasheet's figures, and a lane made to fit a budget.
 * Currents are in mA above the strip's idle current. Sums are whole numbers, so a frame that just fits its
 * budget is left alone. */

#include "loops.h"

#define ONE 65536.0      /* one code, as a Wide */
#define FLOAT_ERROR 1e-5 /* kept free of a budget, since the factor is rounded to a float */
#define SPARE 0.03       /* of a budget, that rounding down may leave unused */

/* Columns of a block are summed side by side. A block holds whole LEDs of any number of colours, and 256
 * rows of them cannot overflow a column. */
enum { BLOCK = 48, MOST_ROWS = 256 };

/* The same sum is needed of codes and of light, which differ only in their type. */
#define DEFINE_CURRENT(name, Value, Column)                                                   \
    static double name(const Strip *strip, const Value *values)                               \
    {                                                                                         \
        size_t colours = strip->colours, left = strip_bytes(strip);                           \
        uint64_t sums[MOST_COLOURS] = {0};                                                    \
        if (strip->in_series) {                                                               \
            for (; left; left -= 3, values += 3) {                                            \
                Value brighter = values[0] > values[1] ? values[0] : values[1];               \
                sums[0] += (uint64_t)(brighter > values[2] ? brighter : values[2]);           \
            }                                                                                 \
        }                                                                                     \
        while (left >= BLOCK) {                                                               \
            Column columns[BLOCK] = {0};                                                      \
            size_t rows = left / BLOCK < MOST_ROWS ? left / BLOCK : MOST_ROWS;                \
            for (size_t row = 0; row < rows; row++)                                           \
                for (size_t i = 0; i < BLOCK; i++)                                            \
                    columns[i] += (Column)values[row * BLOCK + i];                            \
            for (size_t colour = 0; colour < colours; colour++)                               \
                for (size_t i = colour; i < BLOCK; i += colours)                              \
                    sums[colour] += columns[i];                                               \
            left -= rows * BLOCK, values += rows * BLOCK;                                     \
        }                                                                                     \
        double current = 0;                                                                   \
        for (size_t colour = 0; colour < colours; colour++) {                                 \
            for (size_t i = colour; i < left; i += colours)                                   \
                sums[colour] += (uint64_t)values[i];                                          \
            current += (double)sums[colour] * strip->full[colour];                            \
        }                                                                                     \
        return current / 255;                                                                 \
    }

DEFINE_CURRENT(sum_codes, uint8_t, uint16_t)
DEFINE_CURRENT(sum_light, Wide, uint32_t)

double current_of_codes(const Strip *strip, const uint8_t *codes) { return sum_codes(strip, codes); }

/* Rounding down keeps equal pixels equal. */
static double round_down(const Strip *strip, const Wide *restrict wide, float factor, uint8_t *restrict codes)
{
    factor /= (float)ONE;
    for (size_t i = 0, count = strip_bytes(strip); i < count; i++)
        codes[i] = (uint8_t)(int32_t)((float)wide[i] * factor);
    return sum_codes(strip, codes);
}

/* At a few codes a colour, rounding down would lose both the light and the hue. So each colour is summed
 * along the strip, from `phase`, and an LED gets the whole codes that it adds to the sum. */
static double spread(const Strip *strip, const Wide *restrict wide, float factor, double phase,
                     uint8_t *restrict codes)
{
    size_t colours = strip->colours, count = strip_bytes(strip);
    for (size_t colour = 0; colour < colours; colour++) {
        Wide sum = (Wide)(phase * ONE);
        for (size_t i = colour; i < count; i += colours) {
            sum = (sum & 0xFFFF) + (Wide)((float)wide[i] * factor);
            codes[i] = (uint8_t)(sum >> 16);
        }
    }
    return sum_codes(strip, codes);
}

/* One factor scales all colours. A dithered lane starts its sums at `phase`, which changes each refresh. */
Dimmed dim(const Strip *strip, const Wide *wide, double allowed, double phase, uint8_t *codes)
{
    double wanted = sum_light(strip, wide) / ONE, most = allowed;
    if (strip->dithered) /* a phase can add one code to each colour */
        for (size_t colour = 0; colour < strip->colours; colour++)
            most -= strip->full[colour] / 255;
    most = most > 0 ? most * (1 - FLOAT_ERROR) : 0;
    double factor = wanted > most ? most / wanted : 1;

    double current = round_down(strip, wide, (float)factor, codes);
    if (strip->dithered || current < (1 - SPARE) * wanted * factor) {
        current = spread(strip, wide, (float)factor, strip->dithered ? phase : 0, codes);
        if (current > allowed) /* colours in series draw more when they are raised on different LEDs */
            current = round_down(strip, wide, (float)factor, codes);
    }
    return (Dimmed){factor, current};
}

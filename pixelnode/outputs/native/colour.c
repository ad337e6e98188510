/* From levels to light, and from light to the nearest codes. */

#include "loops.h"

enum { HALF = 1 << 15, FRACTION = 0xFFFF };
enum { LEAST_REMAINDER = 7 }; /* a ten-thousandth of a code */

static inline void look_up(const Segment *segment, size_t colours, const Wide *const curves[],
                           const uint8_t *levels, Wide *wide)
{
#pragma GCC unroll 8
    for (size_t led = 0, leds = segment->leds; led < leds; led++)
        for (size_t colour = 0; colour < colours; colour++)
            wide[led * colours + colour] = curves[colour][levels[led * colours + colour]];
}

static inline Wide least(Wide a, Wide b) { return a < b ? a : b; }

/* W shows what R, G and B have in common. This comes after gamma, where values add up as light does. */
static void derive_white(const Segment *restrict segment, Wide *restrict wide)
{
    const uint32_t *place = segment->place;
    for (size_t led = 0; led < segment->leds; led++, wide += 4) {
        Wide red = wide[place[0]], green = wide[place[1]], blue = wide[place[2]], white = wide[place[3]];
        /* Only a generator's picture comes with W lit, and its white is meant to light all four. */
        Wide common = least(red, least(green, blue));
        common -= least(common, white);
        Wide taken = segment->white == WHITE_REPLACE ? common : 0;
        wide[place[0]] = (Wide)((red - taken) * segment->scale[0]);
        wide[place[1]] = (Wide)((green - taken) * segment->scale[1]);
        wide[place[2]] = (Wide)((blue - taken) * segment->scale[2]);
        wide[place[3]] = (Wide)((white + common) * segment->scale[3]);
    }
}

/* `curves` has one for each colour, in wire order. */
void widen(const Segment *segment, size_t colours, const Wide *const curves[], float master,
           const uint8_t *levels, Wide *wide)
{
    /* With a constant for the colours, the compiler writes a loop for each kind of strip. */
    if (colours == 3)
        look_up(segment, 3, curves, levels, wide);
    else if (colours == 4)
        look_up(segment, 4, curves, levels, wide);
    else
        look_up(segment, colours, curves, levels, wide);

    if (master < 1)
        for (size_t i = 0, count = segment->leds * colours; i < count; i++)
            wide[i] = (Wide)((float)wide[i] * master);
    if (segment->white != WHITE_OFF)
        derive_white(segment, wide);
}

void round_to_codes(const Wide *restrict wide, size_t count, uint8_t *restrict codes)
{
    for (size_t i = 0; i < count; i++)
        codes[i] = (uint8_t)((wide[i] + HALF) >> 16);
}

/* What rounding leaves over in one refresh is carried into the next, so over n refreshes a code's mean is
 * within 1/n of the light. Returns whether another refresh of this frame would show anything new. */
bool dither_to_codes(const Wide *restrict wide, size_t count, uint16_t *restrict carries, uint8_t *restrict codes)
{
    int remainders = 0;
    for (size_t i = 0; i < count; i++) {
        Wide total = wide[i] + carries[i], fraction = wide[i] & FRACTION;
        codes[i] = (uint8_t)(total >> 16);
        carries[i] = (uint16_t)total;
        remainders |= (fraction >= LEAST_REMAINDER) & (fraction <= FRACTION + 1 - LEAST_REMAINDER);
    }
    return remainders;
}

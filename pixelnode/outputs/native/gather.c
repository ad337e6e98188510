/* A frame's levels, from wherever the patch says that they are. */

#include <string.h>

#include "loops.h"

enum { UNROLLED = 16 }; /* look-ups make no vectors, so only the loop's own counting can be saved */

/* A place outside the source is dark. That covers DARK, which is -1, and so needs no second test. */
static inline void copy(const uint8_t *source, size_t source_size, const size_t *index, size_t count,
                        uint8_t *levels)
{
    for (size_t i = 0; i < count; i++)
        levels[i] = __builtin_expect(index[i] < source_size, 1) ? source[index[i]] : 0;
}

void gather(const uint8_t *source, size_t source_size, const size_t *index, size_t count, uint8_t *levels)
{
    for (; count >= UNROLLED; count -= UNROLLED, index += UNROLLED, levels += UNROLLED)
        copy(source, source_size, index, UNROLLED, levels);
    copy(source, source_size, index, count, levels);
}

static bool is_in_order(const Run *run)
{
    bool in_order = run->step == run->colours && run->place[0] != DARK;
    for (int colour = 1; colour < run->colours; colour++)
        in_order &= run->place[colour] == run->place[0] + colour;
    return in_order;
}

static void pick_three(Run run, const uint8_t *source, uint8_t *levels)
{
    const uint8_t *first = source + run.place[0], *second = source + run.place[1], *third = source + run.place[2];
#pragma GCC unroll 8
    for (ptrdiff_t led = 0, at = 0; led < run.leds; led++, at += run.step, levels += 3)
        levels[0] = first[at], levels[1] = second[at], levels[2] = third[at];
}

static void pick_colour(Run run, int colour, const uint8_t *source, uint8_t *levels)
{
#pragma GCC unroll 8
    for (ptrdiff_t led = 0; led < run.leds; led++)
        levels[led * run.colours + colour] = run.place[colour] == DARK ? 0 : source[run.place[colour] + led * run.step];
}

void gather_run(const Run *run, const uint8_t *source, uint8_t *levels)
{
    if (is_in_order(run))
        memcpy(levels, source + run->place[0], run_bytes(run));
    else if (run->colours == 3 && run->place[0] != DARK && run->place[1] != DARK && run->place[2] != DARK)
        pick_three(*run, source, levels);
    else
        for (int colour = 0; colour < run->colours; colour++)
            pick_colour(*run, colour, source, levels);
}

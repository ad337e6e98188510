/* A frame's levels, from wherever the patch says that they are. */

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

/* A frame's levels, from wherever the patch says that they are. */

#include "loops.h"

/* A place outside the source is dark. That covers DARK, which is -1, and so needs no second test. */
void gather(const uint8_t *restrict source, size_t source_size, const size_t *restrict index, size_t count,
            uint8_t *restrict levels)
{
#pragma GCC unroll 16
    for (size_t i = 0; i < count; i++)
        levels[i] = __builtin_expect(index[i] < source_size, 1) ? source[index[i]] : 0;
}

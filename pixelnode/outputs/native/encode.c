/* One lane's codes to the ticks that send them. */

#include <string.h>

#include "loops.h"

enum { WORD = 8, UNROLLED = 8 };

/* `symbols` has the ticks of each code in a row of MOST_TICKS bytes, of which `size` count. */
void encode(const uint8_t *symbols, size_t size, const uint8_t *codes, size_t count, uint8_t *ticks)
{
    const uint8_t(*rows)[MOST_TICKS] = (const uint8_t(*)[MOST_TICKS])symbols;
    /* A whole word is one store, and the next code overwrites its surplus. The last codes have no next. */
    for (; size <= WORD && count >= UNROLLED + WORD; count -= UNROLLED)
        for (int i = 0; i < UNROLLED; i++, ticks += size)
            memcpy(ticks, rows[*codes++], WORD);
    for (; count; count--, ticks += size)
        memcpy(ticks, rows[*codes++], size);
}

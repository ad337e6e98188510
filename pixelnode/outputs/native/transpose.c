/* Every lane's bytes to the one picture that sends them all. Bit n of a pixel is lane n. */

#include <string.h>

#include "loops.h"

enum { LINE_BYTES = BITS_A_LINE / 8, LINES = CHUNK / LINE_BYTES };
enum { VECTOR = 4 }; /* ticks that are stored at once */

/* One step of transposing matrices of 8 x 8 bits. A matrix is the same byte of eight rows. */
static inline void swap_blocks(uint64_t rows[8], int step, uint64_t mask)
{
    for (int upper = 0; upper < 8; upper++)
        if (!(upper & step)) {
            uint64_t changed = ((rows[upper] >> step) ^ rows[upper + step]) & mask;
            rows[upper + step] ^= changed;
            rows[upper] ^= changed << step;
        }
}

/* For each bit of each byte, the lanes in which it is 1. */
static void find_ones(const uint8_t *lanes, size_t lane_size, uint32_t ones[restrict 8][CHUNK])
{
    uint64_t rows[MOST_LANES][CHUNK / 8];
    for (size_t first = 0; first < MOST_LANES; first += 8)
        for (size_t word = 0; word < CHUNK / 8; word++) {
            uint64_t eight[8];
            for (size_t row = 0; row < 8; row++)
                memcpy(&eight[row], lanes + (first + row) * lane_size + 8 * word, 8);
            swap_blocks(eight, 4, 0x0F0F0F0F0F0F0F0F);
            swap_blocks(eight, 2, 0x3333333333333333);
            swap_blocks(eight, 1, 0x5555555555555555);
            for (size_t row = 0; row < 8; row++)
                rows[first + row][word] = eight[row];
        }
    /* Now row 8g + b holds bit b of the eight lanes from 8g. */
    for (int bit = 0; bit < 8; bit++) {
        const uint8_t *low = (uint8_t *)rows[bit], *middle = (uint8_t *)rows[8 + bit],
                      *high = (uint8_t *)rows[16 + bit];
        for (int i = 0; i < CHUNK; i++)
            ones[bit][i] = low[i] | (uint32_t)middle[i] << 8 | (uint32_t)high[i] << 16;
    }
}

/* The same VECTOR ticks of every bit in a line. */
static void draw_ticks(const uint32_t *restrict ones, const uint32_t *restrict sending,
                       const uint32_t *restrict always, const uint32_t *restrict if_one, size_t tick_count,
                       uint32_t *restrict line)
{
    for (int byte = 0; byte < LINE_BYTES; byte++)
        for (int bit = 7; bit >= 0; bit--, line += tick_count)
#pragma GCC unroll 1 /* left whole, this loop becomes one vector */
            for (int tick = 0; tick < VECTOR; tick++)
                line[tick] = (sending[byte] & always[tick]) | (ones[bit * CHUNK + byte] & if_one[tick]);
}

/* `lanes` has a row for each lane, and `sending` for each byte the lanes that have not ended. Both are
 * padded to whole chunks. A card's memory is write-combined, so it gets whole lines, in rising order. */
void transpose(const uint8_t *lanes, size_t lane_size, const uint32_t *sending, const Tick *ticks,
               size_t tick_count, uint8_t *picture, size_t lines, size_t pitch)
{
    uint32_t always[MOST_TICKS] = {0}, if_one[MOST_TICKS] = {0};
    for (size_t tick = 0; tick < tick_count; tick++)
        always[tick] = ticks[tick].always, if_one[tick] = ticks[tick].if_one;

    uint32_t ones[8][CHUNK], line[BITS_A_LINE * MOST_TICKS + VECTOR];
    for (size_t y = 0; y < lines; y++) {
        if (y % LINES == 0)
            find_ones(lanes + y * LINE_BYTES, lane_size, ones);
        const uint32_t *its_ones = (uint32_t *)ones + y % LINES * LINE_BYTES, *its_sending = sending + y * LINE_BYTES;
        if (tick_count == VECTOR) { /* the usual case, which one pass draws in rising order */
            draw_ticks(its_ones, its_sending, always, if_one, VECTOR, (uint32_t *)(picture + y * pitch));
            continue;
        }
        /* A bit's last vector may reach into the next bit, so the first vector is drawn last. */
        for (int tick = (int)(tick_count - 1) / VECTOR * VECTOR; tick >= 0; tick -= VECTOR)
            draw_ticks(its_ones, its_sending, always + tick, if_one + tick, tick_count, line + tick);
        memcpy(picture + y * pitch, line, BITS_A_LINE * tick_count * sizeof *line);
    }
}

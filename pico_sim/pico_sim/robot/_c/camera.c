/* The twins of camera.py's functions. */

KERNEL colours(Doubles bgr, Doubles shades, long pedestal) {
    REQUIRE(bgr.count == 3);
    uint8_t *row = NEW(uint8_t, 3 * shades.count);
    FOR(i, shades.count) FOR(j, 3) row[3 * i + j] = lesser(greater(bgr.at[j] * shades.at[i] - pedestal, 0), 255);
    give_rows_of_Bytes(row, shades.count, 3);
}

/* From row to row, a column changes only at its wall's top and bottom. */
WIDE
KERNEL paint_walls(Bytes *image, Bytes backdrop, Bytes wall, Doubles tops, Doubles bottoms) {
    const long width = tops.count, height = backdrop.rows, size = 3 * width;
    REQUIRE(image->count == backdrop.count && backdrop.columns == size && wall.count == size && bottoms.count == width);
    long *first = NEW(long, height + 1), *next = NEW(long, 2 * width + 1); /* by row, lists of edges from 1 */
    FOR(edge, 2 * width) {
        double at = (edge % 2 ? bottoms : tops).at[edge / 2];
        long row = at > height ? height : at > 0 ? at : 0;
        next[edge + 1] = first[row], first[row] = edge + 1;
    }
    uint8_t *restrict is_wall = NEW(uint8_t, size);
    FOR(row, height) {
        for (long edge = first[row]; edge; edge = next[edge]) FOR(j, 3) is_wall[(edge - 1) / 2 * 3 + j] ^= 255;
        const uint8_t *behind = backdrop.at + row * size, *colours = wall.at;
        uint8_t *restrict pixels = image->at + row * size;
        FOR(i, size) pixels[i] = (colours[i] & is_wall[i]) | (behind[i] & ~is_wall[i]);
    }
}
